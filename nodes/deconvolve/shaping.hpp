// The parameter `band`, to which a reflectivity is shaped for interpreters.
#pragma once

#include <array>

#include "gatherflow/methods/absorption.hpp"
#include "gatherflow/node.hpp"
#include "gatherflow/parameter.hpp"

namespace gatherflow::deconvolution {

Parameter band_parameter();

/// The corners in hertz, as given or else from the wavelet's spectrum.
std::array<double, 4> planned_band(const Plan& plan, const Wavelet& wavelet);

}  // namespace gatherflow::deconvolution
