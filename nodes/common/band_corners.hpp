// A parameter that gives the four corners of a band of frequencies.
#pragma once

#include <algorithm>
#include <array>
#include <string_view>
#include <vector>

#include "gatherflow/node.hpp"
#include "gatherflow/parameter.hpp"

namespace gatherflow {

inline Type corners_type() { return types::list(types::hertz().at_least(0), 4, 4); }

inline std::array<double, 4> planned_corners(const Plan& plan, std::string_view parameter) {
  const std::vector<double> corners = plan[parameter].numbers();
  if (!std::ranges::is_sorted(corners) || corners[0] == corners[3]) {
    plan.refuse(parameter, "give them from the lowest to the highest, with a band between");
  }
  for (const double corner : corners) plan.require_below_nyquist(parameter, corner);
  return {corners[0], corners[1], corners[2], corners[3]};
}

}  // namespace gatherflow
