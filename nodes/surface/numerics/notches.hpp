// Finds the depth of a ghost from its notches. At every angle they lie at the same vertical
// frequencies, f · cos θ, whereas the earth's own do not.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "surface/numerics/plane_waves.hpp"

namespace gatherflow::surface {

/// The mean power at each hertz of vertical frequency, with a sum of 1. Without a cable the waves
/// are taken to be vertical.
std::vector<double> vertical_spectrum(const std::optional<Cable>& cable, Panel<const float> traces,
                                      double dt, double velocity);

/// Up to `most` depths, rising, whose notches explain much of what a smooth wavelet and the ghost
/// of a `known` depth, if that is not zero, leave of such a spectrum.
std::vector<double> depths_of_notches(std::span<const double> spectrum, double known,
                                      std::size_t most, double velocity);

}  // namespace gatherflow::surface
