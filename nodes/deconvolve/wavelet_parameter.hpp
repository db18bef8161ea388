// The parameter `wavelet`.
#pragma once

#include "deconvolve/q_model.hpp"

namespace gatherflow::deconvolution {

Type wavelet_type();

/// The wavelet at the input's sample interval; a spike if the parameter is absent.
/// An estimate allows for the absorption of `q`.
Wavelet planned_wavelet(Plan& plan, const QModel& q);

}  // namespace gatherflow::deconvolution
