// What each actor does for a gather, by where it came from.
//
// A node with neighbours needs gathers from beyond the job's range, and lags behind the nodes
// before it at a checkpoint. So each actor has a range of its own, for which it writes and counts.
// For other gathers it works in silence, if a later actor needs them, or not at all.
#pragma once

#include <vector>

#include "engine/engine.hpp"

namespace gatherflow::engine {

struct Duty {
  Range own = {};
  Range needed = {};  ///< covers `own`
  /// The first position for which this actor or a later one answers.
  std::uint64_t first_wanted = 0;
  bool feeds_a_window = false;
};

/// False where no window needs any, or where a Stage counts positions of its own.
bool reads_overlap(const PlannedFlow& flow, const Job& job);

/// One for each actor of the job's pass.
std::vector<Duty> duties_in(const PlannedFlow& flow, const Job& job);

}  // namespace gatherflow::engine
