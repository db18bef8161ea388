// The picture of an estimate of Q.
#pragma once

#include <vector>

#include "deconvolve/stack_spectra.hpp"
#include "drawing/figure.hpp"

namespace gatherflow::deconvolution {

/// For each layer, the absorption that each window shows beside the fitted line, and the spectra
/// of an early and a late window beside the fitted ones.
drawing::Figure q_figure(const std::vector<EstimatedLayer>& layers, const WindowSpectra& spectra);

}  // namespace gatherflow::deconvolution
