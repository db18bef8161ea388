#include "numerics/signal/correlation.hpp"

#include <algorithm>
#include <array>
#include <functional>

#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/signal/unit_peak.hpp"
#include "numerics/simd/flush_denormals.hpp"
#include "numerics/simd/scratch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numerics/signal/correlation.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {
namespace {

// Many sums at once hide the latency of each.
constexpr std::size_t sums_at_once = std::min<std::size_t>(8, 4 * most_lanes / lanes);
using Sums = std::array<Real, sums_at_once>;

// Taps that lie a vector apart meet the same samples, which then are loaded once.
template <std::size_t Taps>
HWY_INLINE void add_taps(const float* samples, const float* taps, Sums& sums) {
  std::array<Real, Taps> weights;
  for (std::size_t k = 0; k < Taps; ++k) weights[k] = all(taps[k * lanes]);
#pragma GCC unroll 16
  for (std::size_t j = 0; j < sums_at_once + Taps - 1; ++j) {
    Real x = hn::LoadU(tag, samples + j * lanes);
    for (std::size_t k = 0; k < Taps; ++k) {
      if (j - k < sums_at_once) sums[j - k] = hn::MulAdd(weights[k], x, sums[j - k]);
    }
  }
}

// `samples` goes on for a whole block past the end.
void correlation_kernel(const float* samples, std::span<const float> taps, std::span<float> out) {
  constexpr std::size_t block = sums_at_once * lanes;
  std::array<float, block> last{};
  for (std::size_t i = 0; i < out.size(); i += block) {
    Sums sums;
    for (Real& sum : sums) sum = hn::Zero(tag);
    std::size_t k = 0;
    for (; k + 4 * lanes <= taps.size(); k += 4 * lanes) {
      for (std::size_t r = k; r < k + lanes; ++r) add_taps<4>(samples + i + r, &taps[r], sums);
    }
    for (; k + 2 * lanes <= taps.size(); k += 2 * lanes) {
      for (std::size_t r = k; r < k + lanes; ++r) add_taps<2>(samples + i + r, &taps[r], sums);
    }
    for (; k < taps.size(); ++k) add_taps<1>(samples + i + k, &taps[k], sums);
    float* to = i + block <= out.size() ? &out[i] : last.data();
    for (std::size_t j = 0; j < sums_at_once; ++j) hn::StoreU(sums[j], tag, to + j * lanes);
    if (to == last.data()) std::copy_n(to, out.size() - i, &out[i]);
  }
}

}  // namespace
}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow {

HWY_EXPORT(correlation_kernel);

void correlate(std::span<const float> trace, std::span<const float> taps, std::ptrdiff_t first,
               std::span<float> out) {
  thread_local Scratch<float> scratch;
  const std::span<float> padded = scratch.room(out.size() + taps.size() + 4 * most_lanes);
  const std::ptrdiff_t begin = std::clamp<std::ptrdiff_t>(-first, 0, std::ssize(padded));
  const std::ptrdiff_t end = std::clamp(std::ssize(trace) - first, begin, std::ssize(padded));
  std::ranges::fill(padded.first(begin), 0.0F);
  if (begin < end) std::copy_n(&trace[begin + first], end - begin, &padded[begin]);
  std::ranges::fill(padded.subspan(end), 0.0F);
  HWY_DYNAMIC_DISPATCH(correlation_kernel)(padded.data(), taps, out);
}

std::vector<double> autocorrelation(std::span<const float> trace, std::size_t lags) {
  const FlushDenormals flush;
  constexpr std::size_t stretch = 256;  // terms that are summed in single precision
  thread_local Scratch<float> scratch;
  const std::span<float> room = scratch.room(trace.size() + lags);
  const std::span<float> scaled = room.first(trace.size());
  scale(trace, 1 / unit_for(max_abs(trace)), scaled);

  std::vector<double> sums(lags);
  for (std::size_t i = 0; i < scaled.size(); i += stretch) {
    correlate(scaled, scaled.subspan(i, std::min(stretch, scaled.size() - i)),
              static_cast<std::ptrdiff_t>(i), room.last(lags));
    std::ranges::transform(sums, room.last(lags), sums.begin(), std::plus());
  }
  const double power = sums.empty() || sums[0] == 0 ? 1 : sums[0];
  for (double& sum : sums) sum /= power;
  return sums;
}

}  // namespace gatherflow
#endif
