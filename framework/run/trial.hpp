// Runs a few gathers of a flow for their snapshots, and writes none of its outputs.
#pragma once

#include <cstddef>

#include "gatherflow/run.hpp"

namespace gatherflow {

/// Reads `gathers` at each of three places along the line; 0 chooses as many as the pictures need.
Summary run_trial(const Flow& flow, std::size_t gathers, RunOptions options);

}  // namespace gatherflow
