// A fan filter in frequency and wavenumber.
//
// A fan leaks wherever strong noise stops short: at a gap, and at either end of the traces. So at
// each frequency they are carried on across both by a prediction filter, before the transform.
#pragma once

#include <cstddef>

#include "gatherflow/array.hpp"
#include "noise/numerics/sides.hpp"

namespace gatherflow::noise {

/// Apparent velocities of either sign. The taper lies outside them.
struct Fan {
  double slowest = 0;
  double fastest = 0;
  bool passes = false;  ///< else it is rejected
};

/// A fan on fewer traces than this tells nothing apart.
inline constexpr std::size_t fewest_in_fan = 4;

/// Replaces the side's own traces by what the filter takes from them, and gives the share of their
/// energy that lies in the fan. Its positions are not all equal.
double find_fan_noise(const Fan& fan, double dt, const Side& side, Panel<float> traces);

}  // namespace gatherflow::noise
