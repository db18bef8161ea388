#include "gatherflow/numerics/sinc.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>
#include <stdexcept>
#include <string>

#include "numerics/signal/correlation.hpp"
#include "numerics/simd/scratch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numerics/signal/sinc.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// Vectors run along the taps of one output, so that samples and weights are plain loads. A gather
// for each tap would cost several times as much.
constexpr hn::CappedTag<float, 8> tap_floats;
constexpr hn::RebindToSigned<decltype(tap_floats)> tap_integers;
constexpr std::size_t tap_lanes = hn::MaxLanes(tap_floats);

// Lane j is the sum of the lanes of `products(j)`.
template <class Products>
HWY_INLINE auto transposed_sums(const Products& products) {
#if HWY_TARGET == HWY_SCALAR
  return products(0);
#else
  const auto fold = [](auto a, auto b) HWY_ATTR {
    return hn::InterleaveLower(tap_floats, a, b) + hn::InterleaveUpper(tap_floats, a, b);
  };
  const auto four = [&](std::size_t j) HWY_ATTR {
    return fold(fold(products(j), products(j + 2)), fold(products(j + 1), products(j + 3)));
  };
  const auto low = four(0);
  if constexpr (tap_lanes == 4) return low;
  const auto high = four(4);
  return hn::ConcatLowerLower(tap_floats, high, low) + hn::ConcatUpperUpper(tap_floats, high, low);
#endif
}

// A position is read from `trace` if all its taps lie within it, and else from `padded`.
// `FixedTaps` is 0 for any number of taps.
template <std::size_t FixedTaps>
HWY_INLINE void interpolate_all(std::span<const float> trace, const float* padded,
                                Panel<const float> weights, unsigned bits,
                                std::span<const std::int32_t> positions, float* out) {
  const std::size_t taps = FixedTaps != 0 ? FixedTaps : weights.columns();
  const auto reach = static_cast<std::ptrdiff_t>(taps / 2);
  const std::ptrdiff_t fraction = (std::ptrdiff_t{1} << bits) - 1;
  const auto early = static_cast<std::int32_t>(((reach - 1) << bits) - 1);
  const auto late = static_cast<std::int32_t>(
      std::min<std::int64_t>((std::ssize(trace) - reach) << bits, INT32_MAX));
  const auto products = [&](const float* samples, std::ptrdiff_t position) HWY_ATTR {
    const float* x = samples + ((position >> bits) + 1 - reach);
    const float* w = weights.data() + (position & fraction) * taps;
    auto sum = hn::LoadU(tap_floats, x) * hn::Load(tap_floats, w);
    for (std::size_t k = tap_lanes; k < taps; k += tap_lanes) {
      sum = hn::MulAdd(hn::LoadU(tap_floats, x + k), hn::Load(tap_floats, w + k), sum);
    }
    return sum;
  };
  const auto anywhere = [&](std::int32_t position) HWY_ATTR {
    return products(position > early && position < late ? trace.data() : padded, position);
  };
  std::size_t i = 0;
  for (; i + tap_lanes <= positions.size(); i += tap_lanes) {
    const std::int32_t* some = &positions[i];
    const auto places = hn::LoadU(tap_integers, some);
    const auto are_inside =
        hn::And(places > hn::Set(tap_integers, early), places < hn::Set(tap_integers, late));
    const auto sums =
        HWY_LIKELY(hn::AllTrue(tap_integers, are_inside))
            ? transposed_sums([&](std::size_t j)
                                  HWY_ATTR { return products(trace.data(), some[j]); })
            : transposed_sums([&](std::size_t j) HWY_ATTR { return anywhere(some[j]); });
    hn::StoreU(sums, tap_floats, out + i);
  }
  for (; i < positions.size(); ++i)
    out[i] = hn::GetLane(hn::SumOfLanes(tap_floats, anywhere(positions[i])));
}

HWY_FLATTEN void sinc_kernel(std::span<const float> trace, const float* padded,
                             Panel<const float> weights, unsigned bits,
                             std::span<const std::int32_t> positions, float* out) {
  if (weights.columns() == 8) {
    interpolate_all<8>(trace, padded, weights, bits, positions, out);
  } else {
    interpolate_all<0>(trace, padded, weights, bits, positions, out);
  }
}

}  // namespace
}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow {
namespace {

// By its power series: the standard's general Bessel function would take most of the planning.
double bessel_i0(double x) {
  double sum = 1;
  double term = 1;
  for (int k = 1; term > 1e-12 * sum; ++k) {
    term *= x * x / (4.0 * k * k);
    sum += term;
  }
  return sum;
}

}  // namespace

std::size_t fractions_for(const WindowedSinc& sinc, unsigned bits) {
  if (sinc.taps == 0 || sinc.taps % 8 != 0 || bits > 16) {
    throw std::invalid_argument(
        "a sinc interpolator needs a multiple of 8 taps, and at most 16 bits of fraction");
  }
  return std::size_t{1} << bits;
}

HWY_EXPORT(sinc_kernel);

double WindowedSinc::operator()(double distance) const {
  const double edge = 2 * distance / static_cast<double>(taps);
  const double turns = cutoff * distance;
  if (turns == 0) return cutoff;
  if (std::abs(edge) >= 1 || turns == std::round(turns)) return 0;
  const double window = bessel_i0(beta * std::sqrt(1 - edge * edge)) / bessel_i0(beta);
  return window * std::sin(std::numbers::pi * turns) / (std::numbers::pi * distance);
}

SincInterpolator::SincInterpolator(const WindowedSinc& sinc, unsigned fraction_bits)
    : bits_(fraction_bits), weights_(fractions_for(sinc, fraction_bits), sinc.taps) {
  for (std::size_t row = 0; row < weights_.rows(); ++row) {
    const std::span<float> weights = weights_[row];
    const double first = 1 - taps() / 2.0 - static_cast<double>(row) / one_sample();
    for (std::size_t k = 0; k < taps(); ++k) weights[k] = static_cast<float>(sinc(first + k));
    const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (float& weight : weights) weight = static_cast<float>(weight / sum);
  }
}

void SincInterpolator::require_length(std::size_t samples) const {
  const std::size_t longest = std::size_t{1} << (30 - bits_);
  if (samples > longest) {
    throw std::invalid_argument("traces of more than " + std::to_string(longest) +
                                " samples cannot be interpolated");
  }
}

void SincInterpolator::apply(std::span<const float> trace, std::span<const std::int32_t> positions,
                             std::span<float> out) const {
  if (out.size() != positions.size()) throw std::invalid_argument("each position needs one result");
  // The margins hold all the taps of `nowhere`, and those that overhang the last sample.
  const std::size_t margin = 2 * taps();
  thread_local Scratch<float> scratch;
  const std::span<float> padded = scratch.room(trace.size() + 2 * margin);
  std::ranges::fill(padded.first(margin), 0.0F);
  std::ranges::fill(padded.last(margin), 0.0F);
  const std::span<float> copy = padded.subspan(margin, trace.size());
  const std::less<> is_before;
  if (is_before(out.data(), trace.data() + trace.size()) &&
      is_before(trace.data(), out.data() + out.size())) {
    std::copy_n(trace.data(), trace.size(), copy.data());
    trace = copy;
  } else {
    // Only the ends are read from the copy.
    const std::size_t end = std::min(taps(), trace.size());
    std::copy_n(trace.data(), end, copy.data());
    std::copy_n(trace.last(end).data(), end, copy.last(end).data());
  }
  HWY_DYNAMIC_DISPATCH(sinc_kernel)
  (trace, copy.data(), weights_.panel(), bits_, positions, out.data());
}

void SincInterpolator::delay(std::span<const float> trace, double samples,
                             std::span<float> out) const {
  const std::int64_t first = std::llround(-samples * one_sample());
  const std::int64_t fraction = first & (one_sample() - 1);
  const std::ptrdiff_t whole = first >> bits_;
  if (fraction == 0) {
    correlate(trace, std::array{1.0F}, whole, out);
  } else {
    correlate(trace, weights_[fraction], whole + 1 - static_cast<std::ptrdiff_t>(taps() / 2), out);
  }
}

}  // namespace gatherflow
#endif
