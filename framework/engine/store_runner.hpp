// A store in the flow graph: its gathers reach the Recorder in order.
#pragma once

#include <cstddef>

#include "engine/context.hpp"

namespace gatherflow::engine {

class StoreRunner {
 public:
  StoreRunner(Context& context, std::size_t actor);

  Inlet& inlet() { return arrivals_.inlet(); }
  /// Call it only while no task runs.
  void flush();

 private:
  void record(const Parcel& parcel);

  const PlannedNode& node_;
  Recorder& recorder_;
  Range own_;
  bool is_a_node_;  // a sort; a spool only works for one
  InOrder<Parcel> arrivals_;
};

}  // namespace gatherflow::engine
