// The parameters that mp_interpolate and nufft_interpolate share.
#pragma once

#include <vector>

#include "gatherflow/methods/interpolate.hpp"
#include "gatherflow/node.hpp"
#include "gatherflow/parameter.hpp"

namespace gatherflow::interpolation {

/// All of a node's parameters: the shared ones, around the method's `own`.
std::vector<Parameter> fourier_parameters(const std::vector<Parameter>& own);

FourierOptions read_fourier_options(const Plan& plan);

}  // namespace gatherflow::interpolation
