// What lies around a step's gather, for a node that has asked for it in its Plan.
//
// It is the same on any threads, shards and ranks, and wherever a section was cut into gathers. It
// ends at the end of a line and at a hole, as docs/flows.md describes.
#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <memory>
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

/// The side of a patch, in traces: an even number.
struct PatchSizes {
  std::size_t on_line = 0;
  std::size_t in_volume = 0;  ///< at most that; 0 takes each line of a volume by itself
};

/// A piece of a section or of a volume. The steps of all its traces share the work on it.
class Patch {
 public:
  Patch() = default;
  Patch(const Patch&) = delete;
  Patch& operator=(const Patch&) = delete;
  virtual ~Patch() = default;

  /// What the first caller's `make` has given, which must follow from the patch alone.
  virtual const Matrix<float>& result(const std::function<Matrix<float>()>& make) const = 0;

  /// The live ones, in the order of the stream. `along` and `across` count from a corner.
  std::vector<NeighbourTrace> traces;
  std::array<int, 2> shape = {};
};

struct PatchShare {
  std::shared_ptr<const Patch> patch;
  std::size_t row = 0;  ///< of the trace, among the patch's
  float weight = 0;     ///< a trace's weights add up to 1
};

struct Neighbours {
  /// After `Plan::need_gathers`. Both are in the order of the stream.
  std::vector<Gather> before;
  std::vector<Gather> after;

  /// After `Plan::need_traces`: for each trace of the gather, the live traces within reach, itself
  /// among them, in the order of the stream. An auxiliary trace has none.
  std::vector<std::vector<NeighbourTrace>> traces;

  /// After `Plan::need_patches`: for each live trace of the gather, the patches that hold it. Empty
  /// for a gather that stands alone.
  std::vector<std::vector<PatchShare>> patches;
};

}  // namespace gatherflow
#pragma GCC visibility pop
