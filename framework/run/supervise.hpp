// Gives a run its threads, and watches it from outside them.
#pragma once

#include <functional>

#include "engine/meter.hpp"
#include "gatherflow/run.hpp"

namespace gatherflow {

/// Calls `body` in an arena of `options.threads`. Meanwhile reports the meter's progress, and turns
/// the stop switch into the cancellation that `throw_if_cancelled` sees.
void supervise(const RunOptions& options, const Meter& meter, const std::function<void()>& body);

}  // namespace gatherflow
