// Q and the wavelet, estimated from spectra.
#include <gtest/gtest.h>

#include <algorithm>
#include <functional>

#include "deconvolve/known_earth.hpp"

namespace gatherflow::deconvolution {
namespace {

using std::numbers::pi;

double correlation(const Wavelet& a, const Wavelet& b) {
  double sum = 0;
  for (std::size_t i = 0; i < a.samples.size(); ++i) {
    const std::size_t j = i + b.zero - a.zero;
    if (j < b.samples.size()) sum += a.samples[i] * b.samples[j];
  }
  return sum / std::sqrt(energy(a.samples) * energy(b.samples));
}

WindowSpectra spectra_of_random_earth(const std::vector<QLayer>& layers, const Wavelet& source,
                                      bool processed = false) {
  const Setting earth(600, layers, source);
  Matrix<float> reflectivity(60, 600);
  Matrix<float> traces(60, 600);
  std::ranges::copy(gaussian_noise(std::size_t{60} * 600, 1), reflectivity.values().begin());
  earth.banded.attenuate(earth.loss, reflectivity.panel(), traces.panel());
  WindowSpectra spectra(100, dt);
  for (std::size_t i = 0; i < traces.rows(); ++i) {
    add_noise(traces[i], 0.01, 100 + i);
    std::vector<float> trace(traces[i].begin(), traces[i].end());
    for (std::size_t k = 0; k < 600 && processed; ++k) trace[k] *= std::pow(0.05 + k * dt, 2);
    spectra.add_trace(processed ? filtered(trace, band_pass) : trace, 0);
  }
  return spectra;
}

TEST(Estimates, FindQAndTheWaveletUnderRandomReflectivity) {
  // A damped sine has its poles and zeros inside the unit circle, so it is of minimum phase.
  Wavelet ringing{std::vector<float>(40), 0};
  for (std::size_t i = 0; i < 40; ++i) {
    ringing.samples[i] = std::exp(-0.3 * i) * std::sin(2 * pi * 30 * dt * (i + 1));
  }
  for (const double q : {30, 60, 120, 200}) {
    for (const WaveletPhase phase : {WaveletPhase::zero, WaveletPhase::minimum}) {
      const Wavelet source = phase == WaveletPhase::zero ? ricker_wavelet(30, dt) : ringing;
      const WindowSpectra spectra = spectra_of_random_earth({{0, q}}, source);
      const std::vector<QLayer> found = {{0, estimate_q(spectra).value_or(1)}};
      EXPECT_NEAR(found[0].q / q, 1, 0.12) << q;
      EXPECT_GT(correlation(source, estimate_wavelet(spectra, found, phase, 41)), 0.96) << q;
    }
  }
  const auto layered = spectra_of_random_earth({{0, 150}, {1.2, 50}}, ricker_wavelet(30, dt));
  EXPECT_NEAR(estimate_q(layered, 0, 1.2).value_or(0), 150, 30);
  EXPECT_NEAR(estimate_q(layered, 1.2, 3).value_or(0), 50, 10);
  EXPECT_FALSE(estimate_q(layered, 1, 1.1));
}

TEST(Estimates, SeeThroughAGainAndAFilter) {
  const Wavelet source = ricker_wavelet(30, dt);
  const WindowSpectra spectra = spectra_of_random_earth({{0, 40}}, source, true);
  const std::vector<QLayer> found = {{0, estimate_q(spectra).value_or(1)}};
  EXPECT_NEAR(found[0].q, 40, 6);
  EXPECT_GT(correlation(source, estimate_wavelet(spectra, found, WaveletPhase::zero, 41)), 0.98);
}

TEST(Estimates, TakeTheFlatBandOfAWhitenedStackForSignal) {
  std::vector<float> spike(41);
  spike[20] = 1;
  const Wavelet source{filtered(spike, band_pass), 20};
  const WindowSpectra spectra = spectra_of_random_earth({}, source, true);
  EXPECT_GT(correlation(source, estimate_wavelet(spectra, {}, WaveletPhase::zero, 41)), 0.97);
}

TEST(Estimates, StayFiniteOnSpectraThatAreNoStack) {
  const std::vector<std::function<double(double)>> shapes = {
      [](double) { return 1; }, [](double i) { return std::cos(pi * i); },
      [](double i) { return std::sin(i * (3 - i / 280)); },
      [](double i) { return std::sin(i * i / 280); }, [](double i) { return i == 0 || i == 399; }};
  for (const std::size_t window : {8U, 100U}) {
    for (const auto& shape : shapes) {
      std::vector<float> trace(400);
      std::ranges::transform(evenly_spaced(0, 1, 400), trace.begin(), shape);
      WindowSpectra spectra(window, dt);
      spectra.add_trace(trace, 0);
      EXPECT_GT(estimate_q(spectra).value_or(1), 0);
      EXPECT_NEAR(max_abs(estimate_wavelet(spectra, layered_q, WaveletPhase::minimum, 21).samples),
                  1, 1e-6);
    }
  }
}

}  // namespace
}  // namespace gatherflow::deconvolution
