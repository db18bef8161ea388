// The end of a pass, in the one process that has the whole run's workspace.
#pragma once

#include <string_view>
#include <vector>

#include "run/keeper.hpp"

namespace gatherflow {

/// Takes in the stores' data and the counts of a process that has shared the pass; call it for each
/// in order. The caller joins their other tapes.
RankSummary take_part(FlowRun& run, Keeper& whole, std::string_view tag, const Ledger& part);

/// Closes the pass, whose output the tapes now hold. If `ranks` is empty this process has done it
/// alone. After the last pass the nodes finish and the outputs are put in place. False then, and
/// true while passes are left.
bool close_pass(FlowRun& run, Keeper& whole, std::vector<RankSummary> ranks = {});

}  // namespace gatherflow
