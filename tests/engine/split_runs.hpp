// The ways to run a flow other than in one go.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "gatherflow/run.hpp"

namespace gatherflow::test {

/// Runs the shards, the last first, and merges them.
Summary run_pass_in_shards(const Flow& flow, std::size_t shards, RunOptions options = {});
Summary run_in_shards(const Flow& flow, std::size_t shards, const RunOptions& options = {});

struct Suspensions {
  int count = 0;
  std::size_t gathers_seen = 0;
};

/// Suspends the run after every few gathers of the `watched` ports, and resumes it.
Suspensions run_with_suspensions(Flow flow, const std::vector<std::string>& watched,
                                 const std::function<RunOptions()>& options);

}  // namespace gatherflow::test
