// The wavelet that a matching filter stands for.
#pragma once

#include <complex>
#include <span>
#include <vector>

#include "surface/numerics/bounce_operands.hpp"

namespace gatherflow::surface {

struct FoundWavelet {
  std::vector<double> times;
  std::vector<double> samples;
  std::vector<double> frequencies;
  std::vector<double> amplitudes;
};

/// `inverse` holds the first bins of a transform of `size`. It is believed only where the data are
/// strong.
FoundWavelet wavelet_from(std::span<const std::complex<double>> inverse, const DataSpectrum& data,
                          std::size_t size, double dt);

}  // namespace gatherflow::surface
