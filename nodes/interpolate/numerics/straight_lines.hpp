// Linear interpolation. On smooth, finely sampled data it is better than any few plane
// waves, and the data can tell when that is so.
#pragma once

#include "gatherflow/methods/interpolate.hpp"

namespace gatherflow::interpolation {

/// Along the first axis. Beyond the last trace it repeats that one.
void interpolate_linearly(const InterpolationProblem& problem, Panel<float> rebuilt);

/// Acts only where one axis varies. The curvature at a target's neighbours bounds the error of
/// linear interpolation. A rebuilt trace that differs from the linear one by more than that is
/// drawn towards it.
void draw_towards_linear(const InterpolationProblem& problem, Panel<float> rebuilt);

}  // namespace gatherflow::interpolation
