// Bounds what a source or a stage has under way, in bytes and in parcels.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>

namespace gatherflow::engine {

class Throttle;

/// Shared by a parcel and all that is made from it. Its end returns the memory to the throttle.
class Ticket {
 public:
  Ticket(Throttle& throttle, std::size_t gathers, std::size_t bytes, std::size_t reserved)
      : throttle_(throttle), gathers_(gathers), bytes_(bytes), reserved_(reserved), spent_(bytes) {}
  Ticket(const Ticket&) = delete;
  Ticket& operator=(const Ticket&) = delete;
  ~Ticket();

  /// Records the memory and the time that a node took.
  void spend(std::size_t bytes, double seconds) {
    spent_ += bytes;
    seconds_ += seconds;
  }

 private:
  friend class Throttle;

  Throttle& throttle_;
  std::size_t gathers_;
  std::size_t bytes_;
  std::size_t reserved_;
  std::atomic<std::size_t> spent_;
  std::atomic<double> seconds_ = 0;
};

/// Learns from returned tickets how much memory and time a parcel takes on its way through the
/// flow. Until the first returns it lets one parcel of one gather pass. Safe on any thread.
class Throttle {
 public:
  /// The size at which a parcel is closed.
  struct Batch {
    std::size_t gathers;
    std::size_t bytes;
  };

  /// `on_return` is called after each ticket's end.
  Throttle(std::size_t budget, std::size_t threads, std::function<void()> on_return);

  /// Always true with nothing under way, so that no budget is too small to make progress.
  bool has_room() const;
  Batch batch() const;
  std::shared_ptr<Ticket> issue(std::size_t gathers, std::size_t bytes);

 private:
  friend class Ticket;
  void take_back(const Ticket& ticket);
  std::size_t cost_of(std::size_t bytes) const;

  const std::size_t budget_;
  const std::size_t window_;
  const std::function<void()> on_return_;

  mutable std::mutex mutex_;
  std::size_t tickets_ = 0;
  std::size_t reserved_ = 0;
  std::size_t typical_bytes_ = 0;
  std::size_t batch_gathers_ = 1;
  double growth_ = 0;  // bytes that the flow makes of a byte; 0 until known
};

}  // namespace gatherflow::engine
