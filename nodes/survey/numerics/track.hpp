// A path over the map: a ship's, or the line along which midpoints are binned.
#pragma once

#include <complex>
#include <optional>
#include <span>
#include <vector>

#include "gatherflow/numerics/point_index.hpp"

namespace gatherflow::survey {

/// x + iy.
using Place = std::complex<double>;

/// Straight between its corners, and beyond its ends. Distances count from the first corner.
class Track {
 public:
  /// Throws std::invalid_argument unless two of the corners differ.
  explicit Track(std::span<const Place> corners);

  const std::vector<Place>& corners() const { return corners_; }
  double length() const { return distances_.back(); }

  Place at(double distance) const;
  /// Of length 1.
  Place direction_at(double distance) const;
  /// That of the track's nearest point.
  double distance_to(Place place) const;

 private:
  std::size_t leg_at(double distance) const;
  Place direction_of(std::size_t leg) const;

  std::vector<Place> corners_;
  std::vector<double> distances_;
  /// Points all along, close enough for the nearest to lie on the nearest leg or the next.
  std::optional<PointIndex> marks_;
  std::vector<std::size_t> leg_of_mark_;
};

}  // namespace gatherflow::survey
