// The weights λ(τ, q) of the sparse model's penalty. `scripts/benchmark radon` shows what their
// constants do to the primaries.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace gatherflow::radon {

/// A threshold for each time, given the strongest stacked event at each: `share` of the geometric
/// mean of the strongest nearby and the strongest of all. So it follows a decay with depth, but
/// only half way, since noise does not decay.
std::vector<float> local_thresholds(std::span<const float> peaks, double dt, double share);

/// What multiplies the thresholds at an iteration. It falls to 1, so that strong events take their
/// places first. A higher `first_level` leaves the weak events fewer iterations.
float threshold_level(std::size_t iteration, std::size_t iterations, double first_level = 15);

/// What multiplies the thresholds of a parabola whose moveout is so many periods at the top of the
/// band. After NMO, events are likely to be flat, so those cost less. This keeps primaries from
/// smearing.
float parabola_weight(double periods);

}  // namespace gatherflow::radon
