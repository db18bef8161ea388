#include "noise/numerics/neighbour_kernels.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/simd/lane_rows.hpp"
#include "numerics/simd/scratch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "noise/numerics/neighbour_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/simd/bins-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {
namespace {

using noise::PowerRows;

void smoothing_kernel(Panel<const Bins> column, float* plain, float* power) {
  const std::size_t size = column.rows() * band_size;
  for (std::size_t i = 0; i < size; i += lanes)
    hn::StoreU(norm(load(column[i / band_size][0], i % band_size)), tag, plain + i + 1);
  plain[0] = plain[size + 1] = 0;
  for (std::size_t i = 0; i < size; i += lanes) {
    Real beside = hn::LoadU(tag, plain + i) + hn::LoadU(tag, plain + i + 2);
    hn::Store(hn::MulAdd(all(0.25F), beside, all(0.5F) * hn::LoadU(tag, plain + i + 1)), tag,
              power + i);
  }
}

void dilation_kernel(const float* own, const std::array<const float*, 4>& around, float share,
                     std::span<float> level) {
  for (std::size_t i = 0; i < level.size(); i += lanes) {
    Real beside = hn::Zero(tag);
    for (const float* other : around) beside = hn::Max(beside, hn::Load(tag, other + i));
    hn::Store(hn::Max(hn::Load(tag, own + i), all(share) * beside), tag, &level[i]);
  }
}

// A count is far quicker than a median, and tells where one is needed.
void suspects_kernel(std::span<const PerBin> power, PowerRows levels, float threshold,
                     std::vector<std::size_t>& bands) {
  for (std::size_t band = 0; band < power.size(); ++band) {
    Real most = hn::Zero(tag);
    for (std::size_t lane = 0; lane < band_size; lane += lanes) {
      Real limit = load(power[band], lane) * all(1 / threshold);
      Real beaten = hn::Zero(tag);
      for (const PerBin* level : levels)
        beaten += hn::IfThenElseZero(load(level[band], lane) < limit, all(1.0F));
      most = hn::Max(most, beaten);
    }
    if (!hn::AllTrue(tag, most + most <= all(static_cast<float>(levels.size()))))
      bands.push_back(band);
  }
}

void expected_kernel(PowerRows levels, std::size_t own, std::size_t near, std::size_t band,
                     PerBin& expected) {
  const std::size_t half = levels.size() / 2;
  float* lowest = scratch_rows(half + 1);
  for (std::size_t lane = 0; lane < band_size; lane += lanes) {
    const auto least_of = [&](std::size_t begin, std::size_t end) HWY_ATTR {
      Real least = begin < end ? all(HUGE_VALF) : hn::Zero(tag);
      for (std::size_t i = begin; i < end; ++i) least = hn::Min(least, load(levels[i][band], lane));
      return least;
    };
    // Each level sinks through the lower half, which stays sorted.
    std::fill_n(lowest, (half + 1) * lanes, HUGE_VALF);
    for (const PerBin* level : levels) {
      Real value = load(level[band], lane);
      for (float* place = lowest; place <= lowest + half * lanes; place += lanes) {
        Real there = hn::Load(tag, place);
        hn::Store(hn::Min(there, value), tag, place);
        value = hn::Max(there, value);
      }
    }
    Real beside = hn::Max(least_of(own - std::min(own, near), own),
                          least_of(own + 1, std::min(own + 1 + near, levels.size())));
    store(hn::Max(hn::Load(tag, lowest + half * lanes), beside), expected, lane);
  }
}

void from_good_kernel(std::span<const Bins> values, PowerRows powers, std::size_t own,
                      std::size_t band, const PerBin& limit, Bins& predicted) {
  for (std::size_t lane = 0; lane < band_size; lane += lanes) {
    const auto goodness = [&](std::size_t i) HWY_ATTR {
      if (i >= values.size() || i == own) return hn::Zero(tag);
      return hn::IfThenElseZero(load(powers[i][band], lane) <= load(limit, lane), all(1.0F));
    };
    const auto good = [&](std::size_t i) HWY_ATTR {
      return i < values.size() ? scale(goodness(i), load(values[i], lane)) : zero();
    };
    Row cross = zero();
    Real power = all(1e-30F);
    for (std::size_t i = 1; i < values.size(); ++i) {
      Real both = goodness(i - 1) * goodness(i);
      Row earlier = load(values[i - 1], lane);
      Row later = load(values[i], lane);
      cross = scale_add(both, mul_conj(later, earlier), cross);
      power = hn::MulAdd(both, norm(later) + norm(earlier), power);
    }
    Row rho = scale(all(2.0F) / power, cross);
    Real divisor = hn::MulAdd(goodness(own - 1) * goodness(own + 1), norm(rho), all(1.0F));
    store(scale(all(1.0F) / divisor, mul_conj_add(good(own + 1), rho, mul(good(own - 1), rho))),
          predicted, lane);
  }
}

}  // namespace
}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow {

HWY_EXPORT(smoothing_kernel);
HWY_EXPORT(dilation_kernel);
HWY_EXPORT(suspects_kernel);
HWY_EXPORT(expected_kernel);
HWY_EXPORT(from_good_kernel);

void noise::smooth_power(Panel<const Bins> column, std::span<float> power) {
  thread_local Scratch<float> plain;
  HWY_DYNAMIC_DISPATCH(smoothing_kernel)(column, plain.room(power.size() + 2).data(), power.data());
}

void noise::dilate(const float* own, const std::array<const float*, 4>& around, float share,
                   std::span<float> level) {
  HWY_DYNAMIC_DISPATCH(dilation_kernel)(own, around, share, level);
}

std::vector<std::size_t> noise::suspect_bands(std::span<const PerBin> power, PowerRows levels,
                                              float threshold) {
  std::vector<std::size_t> bands;
  HWY_DYNAMIC_DISPATCH(suspects_kernel)(power, levels, threshold, bands);
  return bands;
}

PerBin noise::expected_power(PowerRows levels, std::size_t own, std::size_t near,
                             std::size_t band) {
  PerBin expected{};
  HWY_DYNAMIC_DISPATCH(expected_kernel)(levels, own, near, band, expected);
  return expected;
}

Bins noise::predicted_from_good(std::span<const Bins> values, PowerRows powers, std::size_t own,
                                std::size_t band, const PerBin& limit) {
  Bins predicted{};
  HWY_DYNAMIC_DISPATCH(from_good_kernel)(values, powers, own, band, limit, predicted);
  return predicted;
}

}  // namespace gatherflow
#endif
