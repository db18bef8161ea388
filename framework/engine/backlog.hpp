// The gathers of one input of a join that wait for their partners.
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "engine/parcel.hpp"
#include "engine/tape.hpp"

namespace gatherflow::engine {

/// The oldest are on disk, and the rest in memory.
class Backlog {
 public:
  /// Up to `free_bytes` are held without their tickets, so that the source can run on to the
  /// neighbours that another input waits for.
  explicit Backlog(std::size_t free_bytes) : free_bytes_(free_bytes) {}

  std::size_t size() const { return (oldest_ ? 1 : 0) + on_disk_ + in_memory_.size(); }
  /// Takes those of the parcel's gathers that lie in the range.
  void push(const Parcel& parcel, Range wanted);

  const Origin& oldest_origin() { return oldest().origin; }
  /// Moves the oldest gather to `target`, with its tickets.
  Origin pop_into(Parcel& target);

  /// Frees the memory, and with it the tickets. False if no ticket was held.
  bool spill();
  void clear();

 private:
  struct Waiting {
    std::vector<std::shared_ptr<Ticket>> tickets;
    Gather gather;
    Origin origin;
  };

  Waiting& oldest();

  std::size_t free_bytes_;
  std::optional<Waiting> oldest_;  // if it has been read back from the disk
  std::unique_ptr<Tape> disk_;
  std::uint64_t disk_offset_ = 0;
  std::size_t on_disk_ = 0;
  std::deque<Waiting> in_memory_;
  std::size_t bytes_ = 0;  // of those in memory
};

}  // namespace gatherflow::engine
