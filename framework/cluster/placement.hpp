// Puts the output of the ranks' ranges in order. A range's place in the whole run's tapes is known
// once all before it have finished, so its rank copies it there while the pass goes on.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "storage/workspace.hpp"

namespace gatherflow {

/// What a rank tells the leader of its finished ranges, from the `first` on.
std::string report_ranges(const PlannedFlow& flow, const Ledger& own, std::size_t first);

/// The leader's part.
class Placement {
 public:
  /// The `sizes` are those of the whole run's tapes before the pass.
  Placement(std::size_t ranks, std::vector<std::uint64_t> sizes)
      : orders_(ranks), sizes_(std::move(sizes)) {}

  void take(std::size_t rank, std::string_view report);
  /// Where the rank's ranges go, as far as it has not been told.
  std::string orders_for(std::size_t rank);

  /// The division up to which the ranges have been placed, and the sizes of the tapes there.
  std::uint64_t placed_to() const { return placed_to_; }
  const std::vector<std::uint64_t>& sizes() const { return sizes_; }

 private:
  struct Unplaced {
    std::size_t rank;
    std::size_t number;  // among the rank's
    std::uint64_t end;
    std::vector<std::uint64_t> lengths;
  };

  std::multimap<std::uint64_t, Unplaced> unplaced_;  // by where they begin
  std::vector<RecordWriter> orders_;
  std::vector<std::uint64_t> sizes_;
  std::uint64_t placed_to_ = 0;
};

/// A rank's part. The copies are durable once it has been called with `is_last`.
void copy_as_ordered(const PlannedFlow& flow, const Workspace& own, const Ledger& ledger,
                     std::string_view orders, bool is_last);

}  // namespace gatherflow
