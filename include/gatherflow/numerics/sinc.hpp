// Band-limited interpolation between the samples of a trace.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "gatherflow/array.hpp"

#pragma GCC visibility push(default)
namespace gatherflow {

/// A sinc under a Kaiser window.
struct WindowedSinc {
  /// A multiple of 8. The defaults are within 1% up to 0.6 of Nyquist.
  std::size_t taps = 8;
  double cutoff = 1;  ///< as a share of Nyquist
  double beta = 5.25;

  /// The weight of a sample that is `distance` samples away.
  double operator()(double distance) const;
};

/// Safe on many threads.
class SincInterpolator {
 public:
  /// Positions are in fixed point: a sample is 2 to the power of `fraction_bits`.
  SincInterpolator(const WindowedSinc& sinc, unsigned fraction_bits);

  std::int32_t one_sample() const { return std::int32_t{1} << bits_; }
  /// The position that reads as zero.
  std::int32_t nowhere() const { return -static_cast<std::int32_t>(taps()) * one_sample(); }
  /// Throws std::invalid_argument if positions cannot reach the end of such a trace.
  void require_length(std::size_t samples) const;

  /// Each position is `nowhere` or lies from the first sample to the last. The trace is taken as
  /// zero beyond its ends. `out` may be `trace`.
  void apply(std::span<const float> trace, std::span<const std::int32_t> positions,
             std::span<float> out) const;

  /// The whole trace, later by so many `samples`, to the nearest fraction. `out` may be `trace`.
  void delay(std::span<const float> trace, double samples, std::span<float> out) const;

 private:
  std::size_t taps() const { return weights_.columns(); }

  unsigned bits_;
  Matrix<float> weights_;  ///< a row for each fraction of a sample; each sums to 1
};

}  // namespace gatherflow
#pragma GCC visibility pop
