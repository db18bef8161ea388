#include "surface/numerics/short_filters.hpp"

#include <algorithm>
#include <array>

#include "numerics/simd/scratch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "surface/numerics/short_filters.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {
namespace {

constexpr std::size_t chains = 8;  // sums side by side, which hide the latency of each

// Each result is stored over samples that no later one reads.
void filter_kernel(std::span<const float> filter, float* padded, std::size_t size) {
  for (std::size_t t = 0; t < size; t += chains * lanes) {
    std::array<Real, chains> sums;
#pragma GCC unroll 8
    for (Real& sum : sums) sum = hn::Zero(tag);
    for (std::size_t i = 0; i < filter.size(); ++i) {
#pragma GCC unroll 8
      for (std::size_t c = 0; c < chains; ++c)
        sums[c] = hn::MulAdd(all(filter[i]), hn::LoadU(tag, padded + t + c * lanes + i), sums[c]);
    }
#pragma GCC unroll 8
    for (std::size_t c = 0; c < chains; ++c) hn::Store(sums[c], tag, padded + t + c * lanes);
  }
}

void varying_filter_kernel(Panel<const float> taps, float* padded, std::size_t size) {
  const std::size_t half = taps.rows() - 1;
  for (std::size_t t = 0; t < size; t += lanes) {
    const float* centre = padded + half + t;
    Real sum = hn::LoadU(tag, taps[0].data() + t) * hn::LoadU(tag, centre);
    for (std::size_t i = 1; i <= half; ++i) {
      sum = hn::MulAdd(hn::LoadU(tag, taps[i].data() + t),
                       hn::LoadU(tag, centre - i) + hn::LoadU(tag, centre + i), sum);
    }
    hn::Store(sum, tag, padded + t);
  }
}

void products_kernel(const float* padded, const float* data, const float* weights,
                     SampleRange range, std::size_t stride, std::size_t taps, Panel<float> out) {
  for (std::size_t column = 0; column < taps; column += lanes) {
    for (std::size_t row = column / chains * chains; row < taps; row += chains) {
      std::array<Real, chains> sums;
#pragma GCC unroll 8
      for (Real& sum : sums) sum = hn::Zero(tag);
      for (std::size_t t = range.begin; t < range.end; t += stride) {
        Real weighted = all(weights[t]) * hn::LoadU(tag, padded + t + column);
#pragma GCC unroll 8
        for (std::size_t c = 0; c < chains; ++c)
          sums[c] = hn::MulAdd(all(padded[t + row + c]), weighted, sums[c]);
      }
#pragma GCC unroll 8
      for (std::size_t c = 0; c < chains; ++c) hn::StoreU(sums[c], tag, &out[row + c][column]);
    }
    Real sum = hn::Zero(tag);
    for (std::size_t t = range.begin; t < range.end; t += stride)
      sum = hn::MulAdd(all(weights[t] * data[t]), hn::LoadU(tag, padded + t + column), sum);
    hn::StoreU(sum, tag, &out[taps][column]);
  }
}

}  // namespace
}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow {
namespace {

HWY_EXPORT(filter_kernel);
HWY_EXPORT(varying_filter_kernel);
HWY_EXPORT(products_kernel);

// The trace after `half` zeros, and before enough for any kernel's last vectors.
float* with_zeros_around(std::span<const float> trace, std::size_t half) {
  thread_local Scratch<float> scratch;
  const std::span<float> room = scratch.room(trace.size() + 2 * half + 8 * most_lanes);
  std::ranges::fill(room.first(half), 0.0F);
  std::ranges::copy(trace, room.subspan(half).begin());
  std::ranges::fill(room.subspan(half + trace.size()), 0.0F);
  return room.data();
}

}  // namespace

void surface::apply_filter(std::span<const float> filter, std::span<const float> trace,
                           std::span<float> out) {
  float* padded = with_zeros_around(trace, filter.size() / 2);
  HWY_DYNAMIC_DISPATCH(filter_kernel)(filter, padded, out.size());
  std::copy_n(padded, out.size(), out.begin());
}

void surface::apply_varying_filter(Panel<const float> taps, std::span<const float> trace,
                                   std::span<float> out) {
  float* padded = with_zeros_around(trace, taps.rows() - 1);
  HWY_DYNAMIC_DISPATCH(varying_filter_kernel)(taps, padded, out.size());
  std::copy_n(padded, out.size(), out.begin());
}

void surface::sum_products(std::span<const float> model, std::span<const float> data,
                           std::span<const float> weights, SampleRange range, std::size_t stride,
                           std::size_t taps, Panel<float> sums) {
  HWY_DYNAMIC_DISPATCH(products_kernel)
  (with_zeros_around(model, taps / 2), data.data(), weights.data(), range, stride, taps, sums);
}

}  // namespace gatherflow
#endif
