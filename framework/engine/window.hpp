// Holds a node's steps back until their neighbours have come, and hands those on with each.
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "core/node_traits.hpp"
#include "engine/lattice.hpp"
#include "engine/parcel.hpp"
#include "engine/patch_cutter.hpp"
#include "plan/planned_flow.hpp"

namespace gatherflow::engine {

/// For one thread at a time. What it holds is beyond the throttles: a window of gathers, or of
/// lines.
class Window {
 public:
  /// If the stream `is_joined_late`, its first gathers serve only as neighbours. Steps outside
  /// `needed` are dropped too.
  Window(const PlannedFlow& flow, std::size_t node, Range needed, bool is_joined_late);
  Window(const Window&) = delete;
  Window& operator=(const Window&) = delete;
  ~Window() = default;

  void push(const Parcel& steps);
  /// Moves about `most` steps to the parcel, and all or none of those from one source position.
  /// False if none was ready.
  bool release(std::size_t most, Parcel& parcel);

  /// True if every step to come will have all its earlier neighbours.
  bool has_lead() const { return has_lead_ || lattice_.has_lead(); }
  std::size_t waiting() const { return waiting_.size(); }
  bool has_waiting_by(std::uint64_t position) const {
    return !waiting_.empty() && waiting_.front().origin.end <= position;
  }
  /// The source position up to which all steps have left.
  std::uint64_t released_to() const { return released_to_; }

 private:
  struct WaitingStep {
    std::vector<Gather> inputs;
    Origin origin;
    std::uint64_t first_member;
    std::uint64_t end_member;
  };

  void add_gather(const Gather& gather);
  void add_traces(std::span<const Gather> inputs);
  void hold(HeldTrace held, const Site& site);
  std::size_t bytes_of_member(const HeldTrace& held) const;
  std::size_t ready_steps() const;
  Surroundings surroundings_of(const WaitingStep& step);
  Surroundings patches_of(const WaitingStep& step);
  void forget_the_unneeded();

  const PlannedNode& node_;
  const Stream& stream_;
  std::size_t memory_limit_;
  Range needed_;
  bool has_lead_;
  bool is_closed_ = false;

  const LearnsItsReach* learner_;
  Lattice lattice_;
  std::deque<HeldTrace> held_;  // the lattice's members, from `first_held_` on
  std::uint64_t first_held_ = 0;
  std::size_t held_bytes_ = 0;
  std::uint64_t groups_ = 0;
  std::deque<WaitingStep> waiting_;
  std::uint64_t released_to_ = 0;
  std::vector<Lattice::Neighbour> found_;
  std::optional<PatchCutter> cutter_;
};

}  // namespace gatherflow::engine
