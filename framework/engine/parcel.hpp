// What moves along the edges of the flow graph.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "engine/throttle.hpp"
#include "gatherflow/gather.hpp"

namespace gatherflow::engine {

/// Where a gather stands in the stream of the source or stage that it came from.
struct Origin {
  static constexpr std::int32_t no_probe = -1;

  std::uint64_t position = 0;
  /// The place along the line, among those that a report shows, that the gather is at or just past.
  std::int32_t probe = no_probe;
  std::uint32_t at_probe = 0;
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
};

using ParcelPtr = std::shared_ptr<const Parcel>;

}  // namespace gatherflow::engine
