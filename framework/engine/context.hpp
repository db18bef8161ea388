// What the parts of one flow graph share, and the pieces of TBB that they are made of.
#pragma once

#include <oneapi/tbb/flow_graph.h>

#include <atomic>
#include <exception>
#include <functional>
#include <mutex>

#include "core/clock.hpp"
#include "engine/duties.hpp"
#include "engine/engine.hpp"
#include "engine/parcel.hpp"
#include "gatherflow/parallel.hpp"

namespace gatherflow::engine {

class Context {
 public:
  Context(PlannedFlow& planned, const Job& work)
      : flow(planned), job(work), duties(duties_in(planned, work)) {}

  /// Both by an actor's place in the pass.
  const Actor& actor(std::size_t place) const { return job.pass.actors[place]; }
  const PlannedNode& node_of(std::size_t place) const { return flow.nodes[actor(place).node]; }

  /// Runs a task's body. Nothing is thrown into TBB: the first error is kept and stops the graph.
  template <class Body>
  void guard(const Body& body) noexcept {
    try {
      if (!stopped) body();
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      if (!stopped.exchange(true)) error_ = std::current_exception();
      graph.cancel();
    }
  }

  /// Returns when no task is left. Throws the first error, or Cancelled.
  void wait() {
    graph.wait_for_all();
    if (error_) std::rethrow_exception(error_);
    if (graph.is_cancelled()) throw Cancelled();
    throw_if_cancelled();
  }

  /// True once sources should hold back for a checkpoint.
  bool is_pausing() const {
    return Clock::now() >= pause_at || (job.stop != nullptr && job.stop->suspended());
  }

  PlannedFlow& flow;
  const Job& job;
  const std::vector<Duty> duties;  ///< for each actor
  tbb::flow::graph graph;
  std::atomic<bool> stopped = false;
  /// Changed only while no task runs.
  Clock::time_point pause_at = Clock::time_point::max();

 private:
  std::mutex mutex_;
  std::exception_ptr error_;
};

/// A node's port.
using Outlet = tbb::flow::broadcast_node<ParcelPtr>;
using Inlet = tbb::flow::receiver<ParcelPtr>;

/// Calls `body` for each message in the order of their `sequence`, on one thread at a time.
template <class Message>
class InOrder {
 public:
  using Pointer = std::shared_ptr<const Message>;

  InOrder(Context& context, std::function<void(const Pointer&)> body)
      : sequencer_(context.graph, [](const Pointer& message) { return message->sequence; }),
        worker_(context.graph, tbb::flow::serial,
                [&context, body = std::move(body)](const Pointer& message) {
                  context.guard([&] { body(message); });
                }) {
    tbb::flow::make_edge(sequencer_, worker_);
  }

  tbb::flow::receiver<Pointer>& inlet() { return sequencer_; }

 private:
  tbb::flow::sequencer_node<Pointer> sequencer_;
  // It rejects while busy, so that messages wait in the sequencer, which keeps their order.
  tbb::flow::function_node<Pointer, tbb::flow::continue_msg, tbb::flow::rejecting> worker_;
};

}  // namespace gatherflow::engine
