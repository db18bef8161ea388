// Pairs the n-th gathers of a node's inputs, and numbers the steps.
#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "engine/context.hpp"
#include "engine/tape.hpp"

namespace gatherflow::engine {

/// The gathers of one input that wait for their partners: the oldest on disk, the rest in memory.
class Backlog {
 public:
  std::size_t size() const { return on_disk_ + in_memory_; }
  void push(const ParcelPtr& parcel);
  /// Moves the oldest gather to `target`, with the tickets of its parcel.
  Origin pop_into(Parcel& target);
  /// Frees the memory, and with it the tickets. False if there was nothing to free.
  bool spill();
  void clear() { parcels_.clear(); }

 private:
  std::deque<ParcelPtr> parcels_;
  std::size_t next_ = 0;  // in the first parcel
  std::size_t in_memory_ = 0;

  std::unique_ptr<Tape> disk_;
  std::uint64_t disk_offset_ = 0;
  std::size_t on_disk_ = 0;
};

class Zip {
 public:
  Zip(Context& context, std::size_t node, Inlet& steps);

  Inlet& inlet(std::size_t input) { return inputs_[input].arrivals->inlet(); }
  std::size_t node() const { return node_; }

  /// False if no gather was waiting in memory.
  bool spill();
  /// Call these only while no task runs.
  void clear();
  /// How many gathers an input lacks to match the one that is furthest ahead.
  std::size_t shortfall(std::size_t input) const;

 private:
  struct Input {
    std::unique_ptr<InOrder<Parcel>> arrivals;
    Backlog backlog;
    bool ended = false;
  };

  void receive(std::size_t input, const ParcelPtr& parcel);
  void refuse_leftovers() const;

  Context& context_;
  std::size_t node_;
  Inlet& steps_;
  std::mutex mutex_;
  std::deque<Input> inputs_;
  std::uint64_t sequence_ = 0;
  std::uint64_t step_count_ = 0;
};

}  // namespace gatherflow::engine
