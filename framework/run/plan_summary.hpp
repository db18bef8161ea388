// The part of a summary that planning settles.
#pragma once

#include "plan/planned_flow.hpp"
#include "run/account.hpp"

namespace gatherflow {

/// Fills in the nodes, the files, the passes and the obstacle.
void summarize_plan(const PlannedFlow& flow, Account& summary);

}  // namespace gatherflow
