#pragma once

#include <cmath>
#include <numbers>

namespace gatherflow::filters {

/// Rises as sin² from 0 at x = 0 to 1 at `width`. With no width it is a step, and 1 at x = 0.
inline double ramp(double x, double width) {
  if (x >= width) return 1;
  return x <= 0 ? 0 : std::pow(std::sin(std::numbers::pi / 2 * x / width), 2);
}

}  // namespace gatherflow::filters
