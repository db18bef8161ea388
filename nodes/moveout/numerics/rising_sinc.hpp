// Sinc interpolation at positions that rise by at most a sample each, as those of moveout do.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "gatherflow/numerics/sinc.hpp"

namespace gatherflow::moveout {

/// The default `WindowedSinc`, with its weights as polynomials in the fraction of a sample (Farrow,
/// 1988), which are right to 10⁻⁴. Vectors can then run along the outputs. Safe on many threads.
class RisingSinc {
 public:
  static constexpr int fraction_bits = 9;  ///< of positions, which are in fixed point
  static constexpr int reach = 4;          ///< taps to each side

  RisingSinc();

  /// True with vectors of 16 lanes or more. With fewer, `SincInterpolator` is quicker.
  static bool pays();

  /// As `SincInterpolator::apply`. Other positions than rising ones only take longer.
  void apply(std::span<const float> trace, std::span<const std::int32_t> positions,
             std::span<float> out) const;

  /// What a pair of taps adds to linear interpolation at the fraction f. With u = f - ½ and
  /// v = f (1 - f), their sum weighs v (even₀ + even₁ v), and their difference u v (odd₀ + odd₁ v).
  struct Pair {
    std::array<float, 2> even;
    std::array<float, 2> odd;
  };
  using Pairs = std::array<Pair, reach>;  ///< from the innermost outwards

 private:
  Pairs pairs_{};
};

}  // namespace gatherflow::moveout
