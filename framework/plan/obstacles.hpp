// What keeps a flow from being resumed or split.
#pragma once

#include <optional>

#include "plan/planned_flow.hpp"

namespace gatherflow {

/// A pipe or a Stage. It names the node, and says how to cut the flow in two.
std::optional<Diagnostic> find_obstacle(const PlannedFlow& flow);
/// An output that cannot be taken back.
std::optional<Diagnostic> stream_output(const PlannedFlow& flow);

/// Throws the obstacle, if there is one, as a FlowError.
void refuse(const std::optional<Diagnostic>& obstacle);
/// Throws FlowError unless 1 <= index <= count.
void require_valid(Shard shard);

}  // namespace gatherflow
