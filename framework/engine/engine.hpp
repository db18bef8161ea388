// Streams gathers through a planned flow, on a TBB flow graph in the caller's arena.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <vector>

#include "engine/meter.hpp"
#include "engine/observations.hpp"
#include "engine/tape.hpp"
#include "plan/planned_flow.hpp"

namespace gatherflow {

/// For each source, by its node's index.
using Positions = std::map<std::size_t, std::uint64_t>;

struct Job {
  std::size_t threads;
  Meter& meter;
  /// One for each of the flow's outputs, and a last one for observations. Null discards.
  std::vector<Tape*> tapes;
  Notice notice = Notice::nothing;
  /// What to read of each source, by its node's index. One that is not here is read as it is.
  std::map<std::size_t, std::vector<Range>> ranges = {};
  bool is_a_share = false;
  /// Snapshots are taken where the ranges begin, not at fixed places along the line.
  bool probes_ranges = false;

  const StopSwitch* stop = nullptr;
  double checkpoint_seconds = 0;
  /// Called at moments when the tapes hold all that came of the gathers before these positions, and
  /// nothing else. May be empty.
  std::function<void(const Positions&)> checkpoint = {};
};

/// Throws the first error, or Cancelled. A suspended job calls `checkpoint` first, if it can.
void stream_gathers(PlannedFlow& flow, const Job& job);

}  // namespace gatherflow
