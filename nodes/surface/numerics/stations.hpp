#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "numerics/support/quantile.hpp"

namespace gatherflow::surface {

/// The spacing of the regular stations that lie near these places; 0 if there is only one. A step
/// over dead traces counts as several, and one between a station's sensors as none.
inline double station_spacing(std::vector<double> places) {
  std::ranges::sort(places);
  const double extent = places.back() - places.front();
  std::vector<double> steps;
  for (std::size_t i = 1; i < places.size(); ++i) {
    const double step = places[i] - places[i - 1];
    if (step > 0.1 * extent / static_cast<double>(places.size())) steps.push_back(step);
  }
  const double usual = quantile_of(steps, 0.5);
  double stations = 0;
  for (const double step : steps) stations += std::max(std::round(step / usual), 1.0);
  return steps.empty() ? 0 : extent / stations;
}

}  // namespace gatherflow::surface
