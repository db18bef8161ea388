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

/// The traces that a Reordering has stored, by their positions in the new order. For one thread at
/// a time.
class SortedTraces : public Interface {
 public:
  virtual std::uint64_t size() const = 0;
  /// The first position at or after this one where a gather starts, or else the size.
  virtual std::uint64_t boundary(std::uint64_t position) const = 0;
  /// Any traces, as one gather.
  virtual Gather read(std::span<const std::uint64_t> positions) = 0;
};

/// A node each of whose gathers is made of any part of its input, as a migrated trace is.
///
/// It takes three passes. The first stores the input in the `order`. The second gives the sorted
/// gathers to `survey`. In the third, `process` gets what the node's own source makes.
class Remaking : public TwoPassMap {
 public:
  virtual const Reordering& order() const = 0;
  /// Follows `learn`. The source's positions are those of the sorted traces.
  virtual std::unique_ptr<Source> remake(std::unique_ptr<SortedTraces> traces) const = 0;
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
