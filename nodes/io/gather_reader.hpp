// Cuts a sequence of traces into gathers, and takes the chosen ones.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <set>
#include <vector>

#include "core/grouping.hpp"
#include "core/node_traits.hpp"
#include "core/reordering.hpp"
#include "formats/trace_reader.hpp"
#include "gatherflow/node.hpp"

namespace gatherflow {

struct GatherChoice {
  /// Of the first key.
  std::optional<std::array<double, 2>> range = {};
  /// These count the gathers within the range, from 1.
  std::uint64_t first = 1;
  std::uint64_t last = Grouping::all;
  std::uint64_t every = 1;

  bool is_counted() const { return first != 1 || last != Grouping::all || every != 1; }
};

/// Positions are in traces. Of a gather that is not chosen, only headers are decoded.
class GatherReader : public TraceFile, public LightNode {
 public:
  GatherReader(TraceReader traces, Grouping grouping, GatherChoice choice,
               std::size_t memory_budget, Notes& notes);

  std::optional<Gather> next() override;
  std::optional<std::uint64_t> size() const override { return traces_.size(); }
  std::uint64_t boundary(std::uint64_t position) override;
  void seek(std::uint64_t begin, std::uint64_t end) override;
  std::uint64_t position() const override { return at_.trace; }

  std::unique_ptr<TraceFetcher> open_again() const override;
  bool gives_every_trace() const override { return !choice_.range && !choice_.is_counted(); }
  bool runs_along(Key key) override;

 private:
  struct Place {
    std::uint64_t trace = 0;
    std::uint64_t gathers_before = 0;  ///< within the range; kept only if the choice counts them
  };

  bool load_keys(std::uint64_t trace);
  bool is_in_range() const;
  bool are_keys_blank() const;
  std::uint64_t end_of_gather(std::uint64_t start, std::uint64_t most_traces);
  Place place_at(std::uint64_t trace);
  Gather take_gather();
  [[noreturn]] void refuse_size(std::uint64_t start) const;
  void watch_order();

  TraceReader traces_;
  Grouping grouping_;
  GatherChoice choice_;
  std::size_t gather_bytes_limit_;
  Notes& notes_;

  Place at_;
  std::uint64_t end_ = Grouping::all;
  bool must_find_some_ = true;
  TraceHeader header_{};
  std::vector<double> keys_;  ///< of the gather in hand

  std::set<std::vector<double>> early_keys_;
  std::vector<double> highest_keys_;
  bool warned_of_order_ = false;
};

}  // namespace gatherflow
