#include "surface/numerics/wavelet_found.hpp"

#include <algorithm>

#include "gatherflow/numerics/fft.hpp"

namespace gatherflow::surface {

FoundWavelet wavelet_from(std::span<const std::complex<double>> inverse, const DataSpectrum& data,
                          std::size_t size, double dt) {
  constexpr double reach = 0.12;    // seconds
  constexpr double damping = 0.03;  // of the whitened filter's usual power
  const double step = 1 / (dt * static_cast<double>(size));
  FoundWavelet wavelet;
  const auto power_at = [&](std::size_t k) { return std::pow(data.at(step * k), 2); };
  double usual = 0;
  double weight = 0;
  for (std::size_t k = 0; k < inverse.size(); ++k) {
    usual += std::norm(inverse[k]) * power_at(k) * power_at(k);
    weight += power_at(k);
  }
  const RealFft fft(size);
  AlignedVector<Complex> spectrum(fft.bins());
  for (std::size_t k = 0; k < inverse.size(); ++k) {
    if (usual > 0) {
      spectrum[k] = std::conj(inverse[k]) * power_at(k) /
                    (std::norm(inverse[k]) * power_at(k) + damping * usual / weight);
    }
    wavelet.frequencies.push_back(step * static_cast<double>(k));
    wavelet.amplitudes.push_back(std::abs(spectrum[k]));
  }
  AlignedVector<float> samples(size);
  fft.inverse(spectrum.data(), samples.data());
  const std::size_t half = std::min(static_cast<std::size_t>(reach / dt), size / 2);
  for (std::size_t i = size - half; i <= size + half; ++i) {
    wavelet.times.push_back(dt * (static_cast<double>(i) - static_cast<double>(size)));
    wavelet.samples.push_back(samples[i % size] / static_cast<double>(size));
  }
  return wavelet;
}

}  // namespace gatherflow::surface
