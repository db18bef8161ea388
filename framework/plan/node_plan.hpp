// Constructs one node, by way of the Plan that the framework offers it.
#pragma once

#include <cstddef>
#include <map>
#include <string>

#include "plan/planned_flow.hpp"

namespace gatherflow {

/// The nodes that feed it must have been constructed. Throws FlowError if it refuses.
void construct_node(PlannedFlow& flow, std::size_t index);

/// Replaces a node by one that has its estimates: a table for each of its estimators, by index.
void construct_with_estimates(PlannedFlow& flow, std::size_t index,
                              const std::map<std::size_t, std::string>& tables);

}  // namespace gatherflow
