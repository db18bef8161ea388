// Traces whose reflectivity is known.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "gatherflow/methods/deconvolve.hpp"
#include "gatherflow/numerics/fft.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/support/random.hpp"
#include "support/signals.hpp"

namespace gatherflow::deconvolution {

using namespace test;

inline constexpr double dt = 0.004;
inline const std::vector<QLayer> layered_q = {{0, 120}, {0.4, 60}, {0.8, 100}, {1.2, 80}};

/// Spikes about 30 samples apart, in all but the ends of the trace.
inline std::vector<float> sparse_spikes(std::size_t samples, std::uint64_t seed) {
  Random random(seed);
  std::vector<float> spikes(samples);
  for (std::size_t at = 30; at + 50 < samples; at += 30) {
    const double sign = random.uniform() < 0.5 ? -1 : 1;
    const double size = random.uniform(0.3, 1);
    spikes[at + random.index(15)] = static_cast<float>(sign * size);
  }
  return spikes;
}

inline double error_percent(std::span<const float> truth, std::span<const float> estimate) {
  return 100 * std::pow(10, -snr_db(truth, estimate) / 10);
}

/// Adds white noise with this share of the trace's energy, and returns ‖noise‖₂/‖trace‖₂.
inline double add_noise(std::span<float> trace, double share, std::uint64_t seed) {
  const std::vector<float> noise = gaussian_noise(trace.size(), seed);
  const double added = share * energy(trace);
  add_scaled(trace, static_cast<float>(std::sqrt(added / energy(noise))), noise, trace);
  return std::sqrt(added / energy(trace));
}

/// A wavelet and an earth.
struct Setting {
  explicit Setting(std::size_t samples = 400, const std::vector<QLayer>& layers = layered_q,
                   const Wavelet& source = ricker_wavelet(40, dt))
      : exact(source, samples, 1e-10),
        banded(source, samples, Deconvolver::tail_energy),
        loss(absorption_loss(layers, 0, dt, samples)) {}

  std::vector<float> trace_of(const std::vector<float>& spikes) const {
    std::vector<float> trace(spikes.size());
    exact.attenuate(loss, {spikes.data(), 1, spikes.size()}, {trace.data(), 1, trace.size()});
    return trace;
  }

  struct Solution : DeconvolutionResult {
    std::vector<float> reflectivity;
    std::vector<float> fit;
  };

  Solution solve(const std::vector<float>& trace, const DeconvolutionOptions& options) const {
    std::vector<float> reflectivity(trace.size());
    std::vector<float> fit(trace.size());
    DeconvolutionResult result = Deconvolver(banded, loss, options).solve(trace, reflectivity, fit);
    return {std::move(result), std::move(reflectivity), std::move(fit)};
  }

  AbsorbedWavelet exact;
  AbsorbedWavelet banded;
  std::vector<double> loss;
};

/// A response for `filtered`, with the corners 3, 8, 80 and 100 Hz.
inline double band_pass(double omega) {
  const double hertz = omega / (2 * std::numbers::pi * dt);
  return std::clamp(std::min((hertz - 3) / 5, (100 - hertz) / 20), 0.0, 1.0);
}

/// Multiplies a trace's spectrum by `response` of the frequency in radians a sample.
template <class Response>
std::vector<float> filtered(const std::vector<float>& trace, Response response) {
  const RealFft fft(16 * trace.size());
  AlignedVector<float> signal(trace.begin(), trace.end());
  signal.resize(fft.size());
  AlignedVector<Complex> spectrum(fft.bins());
  fft.forward(signal.data(), spectrum.data());
  for (std::size_t k = 0; k < fft.bins(); ++k) {
    spectrum[k] *= Complex(response(2 * std::numbers::pi * k / fft.size())) / float(fft.size());
  }
  fft.inverse(spectrum.data(), signal.data());
  return {signal.begin(), signal.begin() + static_cast<std::ptrdiff_t>(trace.size())};
}

}  // namespace gatherflow::deconvolution
