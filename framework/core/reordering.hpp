// Sorting and regrouping. The nodes only say what they want; the framework does it, in two passes.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "core/grouping.hpp"
#include "gatherflow/node.hpp"

namespace gatherflow {

struct SortKey {
  Key key;
  double sign = 1;
};

struct Reordering final : Node {
  /// Traces with equal keys keep their order. With no `scratch` the framework chooses the folder.
  Reordering(Plan& plan, std::vector<SortKey> sort_keys, Grouping grouping,
             std::filesystem::path folder = {})
      : by(std::move(sort_keys)),
        gathers(std::move(grouping)),
        scratch(std::move(folder)),
        memory(plan.memory_allowance()),
        gather_limit(largest_gather(plan.memory_budget())) {
    gathers.describe(plan.output());
  }

  std::vector<SortKey> by;
  Grouping gathers;
  std::filesystem::path scratch;
  std::size_t memory;        ///< bytes
  std::size_t gather_limit;  ///< bytes
};

/// Where a stored trace is to go.
struct TraceSlot {
  std::uint64_t place = 0;
  TraceHeader* header = nullptr;
  std::span<float> samples;
};

/// Reads traces by their places. For one thread at a time.
class TraceFetcher : public Interface {
 public:
  /// The places are consecutive.
  virtual void fetch(std::span<const TraceSlot> slots) = 0;
};

/// A source whose positions are traces that can be read in any order, so that sorting them needs no
/// copy.
class TraceFile : public Source {
 public:
  /// Its places are the source's positions. Safe on any thread.
  virtual std::unique_ptr<TraceFetcher> open_again() const = 0;
  /// False if it passes over some gathers.
  virtual bool gives_every_trace() const = 0;
  /// True if the header mostly rises, or mostly falls, from the first trace to the last.
  virtual bool runs_along(Key key) = 0;
};

}  // namespace gatherflow
