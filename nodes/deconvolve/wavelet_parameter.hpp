// The parameter `wavelet`, and those that say what absorption has left of it.
#pragma once

#include "deconvolve/q_model.hpp"

namespace gatherflow::deconvolution {

Type wavelet_type();

/// The wavelet at the input's sample interval; a spike if the parameter is absent.
/// An estimate allows for the absorption of `q`.
Wavelet planned_wavelet(Plan& plan, const QModel& q);

Parameter absorption_phase_parameter();
Parameter gained_parameter();
Compensation planned_compensation(const Plan& plan);

}  // namespace gatherflow::deconvolution
