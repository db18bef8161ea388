// A Map's last call, once every gather has passed.
#pragma once

#include <vector>

#include "engine/tape.hpp"
#include "gatherflow/summary.hpp"
#include "plan/planned_flow.hpp"

namespace gatherflow {

/// A node whose files are all discarded is left out, unless it measures.
void finish_node(const PlannedFlow& flow, std::size_t index, const std::vector<Tape*>& tapes,
                 bool wants_pictures, NodeSummary& summary);

}  // namespace gatherflow
