// Interval velocities and rms ones, by Dix's equation: v_rms² t = Σ v_int² Δt.
#pragma once

#include <span>
#include <vector>

#include "numerics/geometry/piecewise_linear.hpp"

namespace gatherflow {

/// The picks' times are the bases of their layers, unless they `are_tops`. The last layer goes on,
/// and the result reaches `end`.
std::vector<PiecewiseLinear::Point> rms_of_intervals(std::span<const PiecewiseLinear::Point> picks,
                                                     bool are_tops, double end);

/// False if they imply an interval velocity that is imaginary, or beyond any rock's.
bool can_be_rms(std::span<const PiecewiseLinear::Point> picks, bool is_in_feet);

}  // namespace gatherflow
