// What `migrate` knows of all its input before it makes the first tile.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "gatherflow/node.hpp"
#include "migrate/binning.hpp"
#include "migrate/numerics/bin_map.hpp"

namespace gatherflow::migrate {

/// A bin's traces, by their positions among the sorted ones.
struct StoredBin {
  std::uint64_t first = 0;
  std::uint32_t traces = 0;
  std::uint32_t typical = 0;
};

struct Survey {
  /// From a spool of BinSummary. Throws DataError, naming what is missing, unless every live trace
  /// has a place.
  Survey(Finish& surveyed, Output spool, const Binning& binning);

  std::vector<StoredBin> bins;
  std::optional<BinMap> map;  ///< unless there are no bins
  OffsetClasses classes;

  bool is_stack = false;  ///< then the sources and receivers mean nothing
  bool uses_coordinates = true;
  double earliest_start = HUGE_VAL;
  double latest_start = -HUGE_VAL;
  double longest_offset = 0;
  double scatter = 0;  ///< the most from a bin's place to a midpoint in it
};

}  // namespace gatherflow::migrate
