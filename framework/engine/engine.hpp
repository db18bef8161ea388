// Streams gathers through a planned flow, on a TBB flow graph in the caller's arena.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "engine/meter.hpp"
#include "engine/observations.hpp"
#include "engine/range.hpp"
#include "engine/tape.hpp"
#include "plan/planned_flow.hpp"

namespace gatherflow {

/// How far actors have come, by their `id`: the sources, and in a pass with neighbours all others
/// too.
using Positions = std::map<std::size_t, std::uint64_t>;

/// Fills a store. It is called by one thread at a time, in the order of the gathers.
class Recorder : public Interface {
 public:
  virtual void add(const Gather& gather, const Origin& origin) = 0;
  /// Puts all that it holds on its tapes.
  virtual void flush() = 0;
};

/// A source whose positions are borrowed from another's.
class Replay : public Source {
 public:
  /// True if the next gather came of the same position as the last, so that no range ends here.
  virtual bool is_amid_a_position() const = 0;
  /// For `Origin::native_end`.
  virtual std::uint64_t native_position() const { return position(); }
};

/// All maps are by an actor's `id`.
struct Job {
  std::size_t threads;
  Meter& meter;
  const Pass& pass;
  /// In the order that the PlannedFlow gives them. Null discards.
  std::vector<Tape*> tapes;
  std::map<std::size_t, Source*> sources;
  std::map<std::size_t, std::unique_ptr<Recorder>> recorders;
  Detail detail = Detail::none;

  /// The share of each source that this job answers for. One that is not here is read as it is.
  std::map<std::size_t, Range> ranges = {};
  /// Where an earlier attempt left off within those.
  Positions resumed = {};
  bool is_split = false;  ///< other ranges of the sources are streamed apart from these
  /// Nodes get their neighbours from beyond the ranges too.
  bool allows_overlap = true;
  /// Snapshots are taken where the ranges begin, under this number, not at fixed places along the
  /// line.
  std::optional<std::int32_t> probe = {};

  const StopSwitch* stop = nullptr;
  /// The time between checkpoints, if there are to be any.
  std::optional<double> checkpoint_seconds = {};
};

namespace engine {
class Graph;
}

class Engine {
 public:
  Engine(PlannedFlow& flow, Job job);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine();

  /// Streams until a checkpoint: a moment when the tapes hold all that came of the gathers before
  /// the returned positions, and nothing else. Returns nothing once all gathers have passed. Throws
  /// the first error, or Cancelled. A suspended job gives a last checkpoint first, if it can.
  std::optional<Positions> stream();

 private:
  PlannedFlow& flow_;
  Job job_;
  std::unique_ptr<engine::Graph> graph_;
};

}  // namespace gatherflow
