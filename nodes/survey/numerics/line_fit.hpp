// The line along which the midpoints of a 2-D survey are binned: their principal curve, after
// Hastie and Stuetzle. Each of its points is the mean of the midpoints that lie abreast of it.
#pragma once

#include <span>

#include "survey/numerics/track.hpp"

namespace gatherflow::survey {

struct FittedLine {
  Track track;
  double first_centre = 0;  ///< the distance along it of bin 1
  double scatter = 0;       ///< the midpoints' rms distance from it
};

/// There is one midpoint at least. The line is straight unless a curve fits much better, and runs
/// the way from the first midpoints to the last. Regular midpoints lie well inside their bins.
FittedLine fit_line(std::span<const Place> midpoints, double bin);

}  // namespace gatherflow::survey
