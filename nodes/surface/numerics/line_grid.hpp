// A 2-D line as the prediction of its multiples sees it. Distances have the survey's unit.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace gatherflow::surface {

/// Regular stations along the line, and a time axis that starts at the shot.
struct LineGrid {
  std::size_t samples = 0;
  double dt = 0;
  double spacing = 0;
  std::size_t offsets = 0;   ///< stations from the source to the farthest receiver, with both
  std::size_t aperture = 0;  ///< stations beyond either, where a wave may bounce too
  double water_velocity = 0;

  double time(std::size_t sample) const { return dt * static_cast<double>(sample); }
};

struct RecordedTrace {
  std::span<const float> samples;
  double start = 0;
  double midpoint = 0;    ///< along the line, from station 0
  double offset = 0;      ///< the true distance; negative towards the lower stations
  bool is_sound = true;   ///< if not, it is cleaned but predicts nothing
  std::size_t index = 0;  ///< in its gather
};

struct Shot {
  double place = 0;
  double sea_floor = 0;  ///< the time of its onset at zero offset; 0 if none shows
  std::vector<RecordedTrace> traces = {};
};

}  // namespace gatherflow::surface
