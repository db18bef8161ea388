// Gathers of known events, for the Radon tests.
#pragma once

#include <vector>

#include "gatherflow/gather.hpp"
#include "gatherflow/methods/radon.hpp"

namespace gatherflow::test {

struct Event {
  double time = 0;
  double slope = 0;  ///< moveout at the largest absolute offset, or a velocity
  double amplitude = 1;
};

inline constexpr std::size_t event_samples = 300;
inline constexpr double event_dt = 0.004;

/// Ricker wavelets of 25 Hz, on traces that begin at `start`.
MutableGather event_gather(const std::vector<double>& offsets, const std::vector<Event>& events,
                           RadonSettings::Kind kind = RadonSettings::Kind::parabolic,
                           double start = 0);

}  // namespace gatherflow::test
