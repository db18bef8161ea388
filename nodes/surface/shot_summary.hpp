// What a first look at one shot shows.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <vector>

#include "common/screen.hpp"
#include "core/positions.hpp"

namespace gatherflow::surface {

/// All zeros for a shot without a live trace.
struct ShotSummary {
  MapPoint source;
  std::array<MapPoint, 2> spread;  ///< its ends
  double spacing = 0;              ///< 0 for a single receiver
  double sea_floor = 0;
  double end_time = 0;
  double level = 0;  ///< the median of its traces' rms

  double farthest() const {
    return std::max(std::abs(spread[0] - source), std::abs(spread[1] - source));
  }
};

/// Throws DataError unless the traces are those of one source and one cable. `loud` gets those that
/// the screen leaves out.
ShotSummary summarize_shot(Step& step, const Screen& screen, std::vector<std::size_t>& loud);

}  // namespace gatherflow::surface
