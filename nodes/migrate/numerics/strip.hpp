// Sixteen neighbouring traces of the image, whose traveltimes are worked out side by side.
//
// Times and weights are exact at *knots*, sixteen samples apart, and linear in the *blocks*
// between. Times are in samples throughout.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "gatherflow/array.hpp"
#include "migrate/numerics/kirchhoff.hpp"

namespace gatherflow::migrate {

inline constexpr std::size_t strip_bins = 16;
inline constexpr std::size_t block_samples = 16;

/// One more than the blocks that cover so many samples.
inline std::size_t knots_for(std::size_t samples) {
  return (samples + block_samples - 1) / block_samples + 1;
}

using PerBin = std::array<float, strip_bins>;

struct Circle {
  Place centre;
  double radius = 0;

  /// Close to the least one for places along a line.
  static Circle around(std::span<const Place> places);
  /// Negative if they overlap.
  double gap_to(const Circle& other) const {
    return std::sqrt(std::norm(centre - other.centre)) - radius - other.radius;
  }
};

struct Strip {
  struct Knot {
    alignas(array_alignment) PerBin slowness_squared;
    /// 1 / sin² of the angle of incidence at which the stretch reaches its limit.
    PerBin mute_rate;
  };

  struct Drift {
    alignas(array_alignment) PerBin x;
    PerBin y;
  };

  Strip() = default;
  /// `velocities` has a row for each of up to `strip_bins` places, and a column for each knot.
  Strip(const Settings& settings, std::span<const Place> places, Panel<const double> velocities);

  /// Makes each bin gather what lies vertically below it. `of_bins` has the drift of each bin's
  /// image ray at each knot.
  void straighten(std::span<const std::vector<Place>> of_bins);

  /// No earlier knot gets anything from a trace whose midpoint is so far from the nearest bin.
  std::size_t first_knot(double distance, double half_offset) const;

  // From the centre of `bounds`. The last bin fills the spare lanes.
  alignas(array_alignment) PerBin x{};
  PerBin y{};
  AlignedVector<Knot> knots;
  AlignedVector<Drift> drifts;  ///< for each knot, or none

  Circle bounds;
  double reach = 0;  ///< from a bin to the farthest midpoint that can add to it
  double most_drift = 0;
  double most_slowness = 0;
  std::vector<double> depths;  ///< the deepest that any bin has come by each knot
  double cot_twice_dip = 0;
};

/// What traces have added to a strip.
struct StripSums {
  struct Block {
    alignas(array_alignment) std::array<std::array<float, block_samples>, strip_bins> samples;
  };
  struct Fold {
    alignas(array_alignment) PerBin classes;
  };

  AlignedVector<Block> blocks;
  AlignedVector<Fold> folds;  ///< how many offset classes are live at each knot
};

}  // namespace gatherflow::migrate
