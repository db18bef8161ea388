#pragma once

#include <span>

#include "gatherflow/node.hpp"
#include "surface/numerics/line_grid.hpp"

namespace gatherflow::surface {

inline constexpr double water_in_metres = 1500;  // a second
inline constexpr double water_in_feet = 4920;

inline double water_velocity_in(const Stream& stream) {
  return stream.distance_unit == "ft" ? water_in_feet : water_in_metres;
}

/// Warns if a gather's energy comes long before water of that velocity could bring it, as when feet
/// are taken for metres.
void warn_of_early_arrivals(std::span<const RecordedTrace> traces, double dt, double velocity,
                            Notes& notes);

}  // namespace gatherflow::surface
