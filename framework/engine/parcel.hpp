// What moves along the edges of the flow graph.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "engine/range.hpp"
#include "engine/throttle.hpp"
#include "gatherflow/gather.hpp"
#include "gatherflow/neighbours.hpp"

namespace gatherflow::engine {

struct Surroundings {
  Neighbours neighbours;
  std::vector<std::shared_ptr<const void>> kept;  ///< what the neighbouring traces lie in
  std::int64_t lonely = 0;  ///< how many of the step's own gathers or traces have none
};

/// A batch of consecutive gathers, so that small ones share the cost of a task. A node answers each
/// parcel with one parcel on each port, even an empty one, so no sequence ever has a gap.
struct Parcel {
  std::uint64_t sequence = 0;
  bool last = false;
  /// How many steps the receiving node has had before these. Set only by a Zip.
  std::uint64_t first_step = 0;

  /// Declared before the gathers, so that memory is given back only once it is free.
  std::vector<std::shared_ptr<Ticket>> tickets = {};
  std::vector<Origin> origins = {};  ///< one for each step
  std::vector<Gather> gathers = {};  ///< one for each step; for a join, one for each input too
  /// One for each step, if the node asks for neighbours.
  std::vector<Surroundings> surroundings = {};
};

using ParcelPtr = std::shared_ptr<const Parcel>;

}  // namespace gatherflow::engine
