// What fills the stores of a pass, and how large they will be.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "engine/engine.hpp"

namespace gatherflow {

/// For `Job::recorders`. The tapes hold the `piece`-th piece of each store.
std::map<std::size_t, std::unique_ptr<Recorder>> recorders_for(const PlannedFlow& flow,
                                                               const Pass& pass,
                                                               const std::vector<Tape*>& tapes,
                                                               std::uint64_t piece);

struct ScratchNeed {
  std::size_t bytes_per_trace = 0;
  /// As far as planning can tell: nodes may drop traces, or add some.
  std::optional<std::uint64_t> traces;
};

ScratchNeed scratch_need(const PlannedFlow& flow, const Store& store);

}  // namespace gatherflow
