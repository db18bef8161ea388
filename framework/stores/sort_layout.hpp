// How a sort keeps its traces.
//
// The first pass writes each trace once, as a *record*, unless the input file serves as it is. It
// also notes an *entry* for each: its keys and its place. Closing the pass sorts only the entries,
// into an *index* of places. The second pass reads by that index, so any range of the sorted traces
// can be had, by any process.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/reordering.hpp"
#include "plan/planned_flow.hpp"

namespace gatherflow {

struct SortLayout {
  /// A place is a trace's number in the file, or a piece's number above a record's.
  static constexpr unsigned record_bits = 44;
  /// Set in the index, on a place where a gather starts.
  static constexpr std::uint64_t starts_a_gather = std::uint64_t{1} << 63U;
  static constexpr std::size_t key_bytes = sizeof(double);

  SortLayout(const PlannedFlow& flow, const Store& store);

  /// An entry is its keys, then its place.
  std::size_t entry_bytes() const { return keys.size() * key_bytes + sizeof(std::uint64_t); }
  std::size_t sorted_bytes() const { return order.by.size() * key_bytes; }
  /// A record is a header, the samples, then the flow's own headers.
  std::size_t record_bytes() const {
    return trace_bytes(time.samples) + own_headers * sizeof(double);
  }
  /// On disk, with the index.
  std::size_t scratch_bytes_per_trace() const;
  /// How much to put in order at once, in writing and in reading, for data of this size.
  std::size_t block_bytes(std::uint64_t data_bytes) const;

  const Reordering& order;
  std::vector<SortKey> keys;  ///< those to sort by, then any others that tell gathers apart
  TimeAxis time;
  std::size_t own_headers;
  bool is_in_place;
};

}  // namespace gatherflow
