// A Map in the flow graph: parcels run in parallel, and their bytes reach the tapes in order.
#pragma once

#include <deque>
#include <memory>

#include "engine/context.hpp"
#include "engine/parcel_steps.hpp"

namespace gatherflow::engine {

class MapRunner {
 public:
  MapRunner(Context& context, std::size_t actor);

  Inlet& inlet() { return task_; }
  Outlet& outlet(std::size_t port) { return outlets_[port]; }

 private:
  void process(const Parcel& parcel);
  void write(const Delivery& delivery);

  Context& context_;
  std::size_t actor_;
  const PlannedNode& node_;
  tbb::flow::function_node<ParcelPtr> task_;
  std::deque<Outlet> outlets_;
  std::unique_ptr<InOrder<Delivery>> writer_;  // null if the node has nothing to write
  bool has_spare_ = false;                     // the writer has kept a snapshot of the first step
};

}  // namespace gatherflow::engine
