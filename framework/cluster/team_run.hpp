// One run shared among the ranks of an MPI job, which all see the same files.
#pragma once

#include "cluster/team.hpp"
#include "run/account.hpp"

namespace gatherflow {

/// As `run`, on every rank. All throw the same error, and the leader's summary covers them all.
Account run_as_team(const Flow& flow, RunOptions options, Team& team);

}  // namespace gatherflow
