// What lies around a step's gather, for a node that has asked for it in its Plan.
//
// It is the same on any threads, shards and ranks, and wherever a section was cut into gathers. It
// ends at the end of a line and at a hole, as docs/flows.md describes.
#pragma once

#include <span>
#include <vector>

#include "gatherflow/gather.hpp"

#pragma GCC visibility push(default)
namespace gatherflow {

struct NeighbourTrace {
  std::span<const float> samples;
  const TraceHeader* header = nullptr;
  int along = 0;   ///< traces away along the line; negative for those that came earlier
  int across = 0;  ///< lines away, in a volume
  /// In a join, the same trace of the last input; empty unless that is live.
  std::span<const float> paired = {};
};

struct Neighbours {
  /// After `Plan::need_gathers`. Both are in the order of the stream.
  std::vector<Gather> before;
  std::vector<Gather> after;

  /// After `Plan::need_traces`: for each trace of the gather, the live traces within reach, itself
  /// among them, in the order of the stream. An auxiliary trace has none.
  std::vector<std::vector<NeighbourTrace>> traces;
};

}  // namespace gatherflow
#pragma GCC visibility pop
