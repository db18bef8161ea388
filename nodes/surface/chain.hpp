#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "core/positions.hpp"

namespace gatherflow::surface {

/// Points in the order in which they lie along their longest extent.
struct Chain {
  explicit Chain(std::vector<MapPoint> all)
      : points(std::move(all)), direction(principal_axis(points)) {
    std::ranges::sort(points, {}, [&](MapPoint point) { return along(point, direction); });
  }

  double extent() const { return along(points.back() - points.front(), direction); }

  /// True if it zigzags from line to line.
  bool covers_an_area() const {
    constexpr double most_winding = 1.5;
    double length = 0;
    for (std::size_t i = 1; i < points.size(); ++i) length += std::abs(points[i] - points[i - 1]);
    return length > most_winding * extent();
  }

  std::vector<MapPoint> points;
  MapPoint direction;
};

}  // namespace gatherflow::surface
