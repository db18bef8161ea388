// What Kirchhoff time migration is given. reference.hpp has the equations.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <numbers>
#include <span>

namespace gatherflow::migrate {

/// x + iy.
using Place = std::complex<double>;

/// The steps from a bin to its neighbours. On a line the second is zero.
using Cell = std::array<Place, 2>;

inline double longer_side(const Cell& cell) {
  return std::sqrt(std::max(std::norm(cell[0]), std::norm(cell[1])));
}

/// The share of a limit over which contributions fade: of the dip's angle, of the aperture, and of
/// the squared sine of the angle of incidence.
inline constexpr double taper_share = 0.25;

/// Fold is counted within so many of a bin's longer sides.
inline constexpr double fold_reach = 5;

struct Settings {
  std::size_t samples = 0;  ///< of the traces and of the image
  double dt = 0;
  double start = 0;  ///< of the image, in seconds
  bool is_volume = false;
  double bin_size = 0;  ///< the longer side

  double dip = 0;  ///< radians, under a right angle
  double aperture = HUGE_VAL;
  double stretch_limit = HUGE_VAL;

  // Of all the traces, for the reach of an image point.
  double latest_start = 0;
  double longest_offset = 0;
};

struct InputTrace {
  std::span<const float> samples;
  double start = 0;
  double mute_end = -HUGE_VAL;  ///< seconds; before it the trace adds nothing to the fold
  Place source;
  Place receiver;
  /// The steps to the next traces of its offset class, for anti-aliasing. A line has only one.
  Cell steps;
  double share = 0;  ///< the length of the line, or the area, that it stands for
  /// From 1 to 2, evenly in its logarithm over neighbouring traces. It rounds the choice between
  /// two filters against aliasing, so that their sum has the filter between, and no step.
  float level_bias = std::numbers::sqrt2_v<float>;
  std::size_t offset_class = 0;
};

/// 1 in the middle, and 0 from a squared distance of 1.
inline double bell(double squared_distance) {
  return squared_distance < 1 ? (1 - squared_distance) * (1 - squared_distance) : 0;
}

/// The integral of a `bell` of this radius, along a line or over the plane.
inline double bell_size(double radius, bool is_volume) {
  return is_volume ? M_PI / 3 * radius * radius : 16.0 / 15 * radius;
}

}  // namespace gatherflow::migrate
