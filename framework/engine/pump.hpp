// Sources and stages: the nodes that start parcels, as fast as their throttles allow.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "engine/context.hpp"

namespace gatherflow::engine {

class Pump : public Interface {
 public:
  Pump(Context& context, std::size_t actor, std::size_t budget);

  Outlet& outlet() { return outlet_; }
  /// Starts a task if there is work and room for it. Safe on any thread.
  void wake();
  /// Ask these only while no task runs.
  bool finished() const { return finished_; }
  std::uint64_t parcels_sent() const { return sequence_; }

 protected:
  /// The next gather and the positions that it spans.
  struct Yield {
    Gather gather;
    std::uint64_t begin;
    std::uint64_t end;
    std::uint64_t native_end;
  };

  /// Nothing if none is ready. It sets `ended_` after the last.
  virtual std::optional<Yield> next(Tally& tally) = 0;
  /// Called with the mutex held.
  virtual bool has_work() const = 0;
  /// Called with the mutex held, after each parcel.
  virtual void sent() {}
  /// The most gathers for the next parcel.
  virtual std::size_t limit(std::size_t batch) const { return batch; }

  /// Chooses the places that a report shows, for a stream of `size` positions.
  void place_probes(std::optional<std::uint64_t> size);

  Context& context_;
  const Actor& actor_;
  const PlannedNode& node_;
  std::mutex mutex_;
  std::map<std::int32_t, std::uint64_t> probes_;  ///< positions, by their numbers
  bool ended_ = false;

 private:
  void send_parcel();
  Origin origin_of(const Yield& yield) const;

  Throttle throttle_;
  Outlet outlet_;
  tbb::flow::function_node<tbb::flow::continue_msg> task_;
  std::uint64_t sequence_ = 0;
  bool running_ = false;
  bool finished_ = false;
};

}  // namespace gatherflow::engine
