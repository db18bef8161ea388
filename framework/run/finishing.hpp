// A Map's calls at the end of a pass or of the run.
#pragma once

#include <vector>

#include "engine/tape.hpp"
#include "gatherflow/summary.hpp"
#include "plan/planned_flow.hpp"
#include "stores/closed_files.hpp"

namespace gatherflow {

/// A node whose files are all discarded is left out, unless it measures.
void finish_node(const PlannedFlow& flow, std::size_t index, const std::vector<Tape*>& tapes,
                 bool wants_pictures, NodeSummary& summary);

/// For a node that another process has finished: only its totals and pictures are taken.
void finish_node_again(const PlannedFlow& flow, std::size_t index, const std::vector<Tape*>& tapes,
                       bool wants_pictures, NodeSummary& summary);

/// Gives a node its estimates, which constructs it again.
void give_estimates(PlannedFlow& flow, std::size_t index, const ClosedFiles& files);
/// Lets a TwoPassMap read its survey.
void let_learn(const PlannedFlow& flow, std::size_t index, const ClosedFiles& files);

}  // namespace gatherflow
