// One velocity function from the picks of neighbouring gathers.
#pragma once

#include <span>
#include <vector>

#include "gatherflow/methods/moveout.hpp"
#include "numerics/geometry/piecewise_linear.hpp"

namespace gatherflow::moveout {

/// The velocity by time, from one pick or more.
PiecewiseLinear function_of(std::span<const Pick> picks);

/// How well these offsets tell a velocity. The variance of a slope of t² against x² is the inverse.
double say_of_offsets(std::span<const double> offsets);

struct WeightedPicks {
  std::span<const Pick> picks;  ///< by time; there may be none
  double weight = 1;
};

/// A pick at each multiple of `step` within the times that any of them has, and within the limits.
/// Its velocity is the mean of the middle half of theirs, so a few that follow a multiple do no
/// harm.
std::vector<Pick> smooth_picks(std::span<const WeightedPicks> gathers, double step,
                               IntervalLimits limits);

}  // namespace gatherflow::moveout
