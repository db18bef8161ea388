// Makes a Map's steps in order: it pairs the n-th gathers of the inputs, numbers the steps, and
// passes them through a Window if the node asks for neighbours.
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>

#include "engine/backlog.hpp"
#include "engine/context.hpp"
#include "engine/window.hpp"

namespace gatherflow::engine {

/// Call all but `inlet` and `spill` only while no task runs.
class Zip {
 public:
  /// If the stream `is_joined_late`, the first gathers to come are not its first.
  Zip(Context& context, std::size_t actor, Inlet& steps, bool is_joined_late);

  Inlet& inlet(std::size_t input) { return inputs_[input].arrivals->inlet(); }
  /// Null unless the node asks for neighbours.
  const Window* window() const { return window_ ? &*window_ : nullptr; }

  /// False if no waiting gather held a ticket.
  bool spill();
  /// Sends on all the steps that the window has ready.
  void flush();
  void clear();

  /// How many gathers an input lacks to match the one that is furthest ahead.
  std::size_t shortfall(std::size_t input) const;
  /// True if it has only paired gathers of one position, and holds none up to this one.
  bool is_level_at(std::uint64_t position);
  /// Throws DataError if a gather of the actor's own range has found no partner.
  void refuse_own_leftovers();

 private:
  struct Input {
    Backlog backlog;
    std::unique_ptr<InOrder<Parcel>> arrivals = {};
    bool ended = false;
  };

  void receive(std::size_t input, const Parcel& parcel);
  void pair_up(Parcel& steps);
  void drop_lead_before(std::uint64_t position);
  void send_ready(const Parcel& cause, bool is_last);
  void send(const std::shared_ptr<Parcel>& steps);
  [[noreturn]] void refuse_leftovers(std::size_t spent, std::size_t ahead) const;

  Context& context_;
  const Actor& actor_;
  const Duty& duty_;
  const bool pairs_by_position_;
  Inlet& steps_;
  std::mutex mutex_;
  std::deque<Input> inputs_;
  std::optional<Window> window_;
  bool is_level_ = true;
  std::uint64_t sequence_ = 0;
  std::uint64_t paired_ = 0;
  std::uint64_t sent_ = 0;  // steps
};

}  // namespace gatherflow::engine
