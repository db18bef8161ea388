#include "moveout/numerics/rising_sinc.hpp"

#include <algorithm>

#include "numerics/simd/scratch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "moveout/numerics/rising_sinc.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gatherflow::moveout::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<float> outputs;
constexpr hn::RebindToSigned<decltype(outputs)> places;
constexpr std::size_t output_lanes = hn::MaxLanes(outputs);

// `tap(k)` gives the samples that lie k after the positions' whole parts.
template <class Tap>
HWY_INLINE auto weigh_taps(const RisingSinc::Pairs& pairs, hn::Vec<decltype(outputs)> f,
                           const Tap& tap) {
  const auto all = [](float value) HWY_ATTR { return hn::Set(outputs, value); };
  const auto before = tap(0);
  auto sum = tap(1) + before;
  auto difference = tap(1) - before;
  const auto linear = hn::MulAdd(f, difference, before);
  auto even0 = all(pairs[0].even[0]) * sum;
  auto even1 = all(pairs[0].even[1]) * sum;
  auto odd0 = all(pairs[0].odd[0]) * difference;
  auto odd1 = all(pairs[0].odd[1]) * difference;
#pragma GCC unroll 3
  for (int k = 1; k < RisingSinc::reach; ++k) {
    sum = tap(1 + k) + tap(-k);
    difference = tap(1 + k) - tap(-k);
    even0 = hn::MulAdd(all(pairs[k].even[0]), sum, even0);
    even1 = hn::MulAdd(all(pairs[k].even[1]), sum, even1);
    odd0 = hn::MulAdd(all(pairs[k].odd[0]), difference, odd0);
    odd1 = hn::MulAdd(all(pairs[k].odd[1]), difference, odd1);
  }
  const auto u = f - all(0.5F);
  const auto v = hn::NegMulAdd(f, f, f);
  return hn::MulAdd(v, hn::MulAdd(u, hn::MulAdd(v, odd1, odd0), hn::MulAdd(v, even1, even0)),
                    linear);
}

HWY_INLINE auto read_vector(const RisingSinc::Pairs& pairs, const float* samples,
                            const std::int32_t* positions) {
  constexpr int bits = RisingSinc::fraction_bits;
  const auto position = hn::LoadU(places, positions);
  const auto f = hn::ConvertTo(outputs, hn::And(position, hn::Set(places, (1 << bits) - 1))) *
                 hn::Set(outputs, 1.0F / (1 << bits));
  const float* near = samples + (positions[0] >> bits);
  const auto ahead =
      hn::ShiftRight<bits>(position) - hn::ShiftRight<bits>(hn::Set(places, positions[0]));
  // Each tap then lies within one vector of the trace, and a permutation does a gather's work.
  const auto within = hn::And(ahead, hn::Set(places, output_lanes - 1));
  if (HWY_LIKELY(hn::AllTrue(places, within == ahead))) {
    const auto choice = hn::IndicesFromVec(outputs, ahead);
    return weigh_taps(pairs, f, [&](int k) HWY_ATTR {
      return hn::TableLookupLanes(hn::LoadU(outputs, near + k), choice);
    });
  }
  return weigh_taps(pairs, f,
                    [&](int k) HWY_ATTR { return hn::GatherIndex(outputs, near + k, ahead); });
}

bool has_wide_vectors() { return output_lanes >= 16; }

// `pairs` is a copy, so that no store can alias it.
HWY_FLATTEN void rising_sinc_kernel(RisingSinc::Pairs pairs, const float* samples,
                                    std::span<const std::int32_t> positions, float* out) {
  const std::size_t count = positions.size();
  if (count >= output_lanes) {
    for (std::size_t next = 0; next < count; next += output_lanes) {
      const std::size_t i = std::min(next, count - output_lanes);
      hn::StoreU(read_vector(pairs, samples, &positions[i]), outputs, out + i);
    }
    return;
  }
  for (std::size_t i = 0; i < count; ++i) {
    std::array<std::int32_t, output_lanes> same{};
    same.fill(positions[i]);
    out[i] = hn::GetLane(read_vector(pairs, samples, same.data()));
  }
}

}  // namespace
}  // namespace gatherflow::moveout::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow::moveout {

HWY_EXPORT(has_wide_vectors);
HWY_EXPORT(rising_sinc_kernel);

bool RisingSinc::pays() { return HWY_DYNAMIC_DISPATCH(has_wide_vectors)(); }

RisingSinc::RisingSinc() {
  // The polynomials are exact at these fractions, which lie near Chebyshev's nodes.
  constexpr std::array<double, 2> fractions{0.13, 0.37};
  const WindowedSinc sinc;
  for (int k = 0; k < reach; ++k) {
    std::array<double, 2> v{};
    std::array<double, 2> even{};
    std::array<double, 2> odd{};
    for (std::size_t n = 0; n < fractions.size(); ++n) {
      const double f = fractions[n];
      double total = 0;
      for (int tap = 1 - reach; tap <= reach; ++tap) total += sinc(tap - f);
      const double later = sinc(1 + k - f) / total - (k == 0 ? f : 0);
      const double earlier = sinc(-k - f) / total - (k == 0 ? 1 - f : 0);
      v[n] = f * (1 - f);
      even[n] = (later + earlier) / (2 * v[n]);
      odd[n] = (later - earlier) / (2 * v[n] * (f - 0.5));
    }
    const auto line_through = [&](const std::array<double, 2>& y) {
      const double slope = (y[1] - y[0]) / (v[1] - v[0]);
      return std::array{static_cast<float>(y[0] - slope * v[0]), static_cast<float>(slope)};
    };
    pairs_[k] = {line_through(even), line_through(odd)};
  }
}

void RisingSinc::apply(std::span<const float> trace, std::span<const std::int32_t> positions,
                       std::span<float> out) const {
  // The margins hold the taps of `nowhere`, and a whole vector from the last tap on.
  constexpr std::size_t margin = 32;
  thread_local Scratch<float> scratch;
  const std::span<float> padded = scratch.room(trace.size() + 2 * margin);
  std::ranges::fill(padded.first<margin>(), 0.0F);
  std::copy_n(trace.data(), trace.size(), &padded[margin]);  // ranges::copy would be a slow loop
  std::ranges::fill(padded.last<margin>(), 0.0F);
  HWY_DYNAMIC_DISPATCH(rising_sinc_kernel)(pairs_, &padded[margin], positions, out.data());
}

}  // namespace gatherflow::moveout
#endif
