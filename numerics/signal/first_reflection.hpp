// Picks the sea floor: the first strong event on which the nearest traces of a gather agree.
#pragma once

#include <optional>
#include <span>

#include "gatherflow/array.hpp"

namespace gatherflow {

/// The time of its onset at zero offset, in seconds; nothing unless quiet water shows above it. The
/// traces are live and have had NMO or not; their offsets are in metres or in feet. One trace will
/// do.
std::optional<double> first_reflection(Panel<const float> traces, std::span<const double> offsets,
                                       double start, double dt);

}  // namespace gatherflow
