#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "gatherflow/methods/decompose.hpp"
#include "numerics/fft.hpp"
#include "numerics/flush_denormals.hpp"
#include "numerics/vector_kernels.hpp"

namespace gatherflow::decomposition {
namespace {

// The trace over its peak, so that squares cannot overflow, with zeros on either side.
struct PaddedTrace {
  PaddedTrace(std::span<const float> trace, std::size_t window)
      : peak(std::max(max_abs(trace), std::numeric_limits<float>::min())),
        samples(trace.size() + window) {
    std::ranges::transform(trace, samples.data() + window / 2, [&](float x) { return x / peak; });
  }

  FlushDenormals flush;
  float peak;
  std::vector<float> samples;
};

// The place of the greatest value, between bins, by a parabola. The spectrum is even at both ends.
double peak_bin(std::span<const float> power) {
  const auto top = static_cast<std::size_t>(std::ranges::max_element(power) - power.begin());
  if (top == 0 || top + 1 == power.size()) return static_cast<double>(top);
  const double bend = 2.0 * power[top] - power[top - 1] - power[top + 1];
  return static_cast<double>(top) + (power[top + 1] - power[top - 1]) / (2 * bend);
}

}  // namespace

Spectrogram::Spectrogram(double window, double dt) : dt_(dt) {
  if (!(dt > 0 && window >= 2 * dt)) {
    throw std::invalid_argument("the window must last two samples or more");
  }
  const auto half = static_cast<std::size_t>(window / dt / 2 + 1e-6);
  taper_.resize(2 * half + 1);
  for (std::size_t k = 0; k < taper_.size(); ++k) {
    const double lag = (static_cast<double>(k) - static_cast<double>(half)) * dt;
    taper_[k] = static_cast<float>(1 + std::cos(2 * std::numbers::pi * lag / window));
  }
  // Parseval's theorem, with the negative frequencies counted in.
  scale(taper_, static_cast<float>(std::sqrt(2 * dt / energy(taper_))), taper_);
}

void Spectrogram::amplitudes(std::span<const float> trace, std::span<const double> frequencies,
                             Panel<float> amplitudes) const {
  if (amplitudes.rows() != frequencies.size() || amplitudes.columns() != trace.size()) {
    throw std::invalid_argument("each frequency needs a row of the trace's length");
  }
  const PaddedTrace padded(trace, taper_.size());
  std::vector<float> sines(trace.size());
  for (std::size_t row = 0; row < frequencies.size(); ++row) {
    const std::span<float> cosines = amplitudes[row];
    std::ranges::fill(cosines, 0.0F);
    std::ranges::fill(sines, 0.0F);
    const std::complex<double> turn =
        std::polar(1.0, 2 * std::numbers::pi * frequencies[row] * dt_);
    std::complex<double> carrier = 1;
    for (std::size_t k = 0; k < taper_.size(); ++k, carrier *= turn) {
      const auto shifted = std::span(padded.samples).subspan(k, trace.size());
      add_scaled(cosines, static_cast<float>(taper_[k] * carrier.real()), shifted, cosines);
      add_scaled(sines, static_cast<float>(taper_[k] * carrier.imag()), shifted, sines);
    }
    std::ranges::transform(cosines, sines, cosines.begin(), [peak = padded.peak](float c, float s) {
      return peak * std::sqrt(c * c + s * s);
    });
  }
}

void Spectrogram::peak_and_mean_frequency(std::span<const float> trace, std::span<float> peak,
                                          std::span<float> mean) const {
  if (peak.size() != trace.size() || mean.size() != trace.size()) {
    throw std::invalid_argument("the results must have the trace's length");
  }
  const PaddedTrace padded(trace, taper_.size());
  const RealFft fft(fast_fft_size(3 * taper_.size()));
  const double spacing = 1 / (static_cast<double>(fft.size()) * dt_);
  AlignedVector<float> signal(fft.size());
  AlignedVector<Complex> spectrum(fft.bins());
  std::vector<float> power(fft.bins());
  // The trapezoidal rule.
  std::vector<float> weights(fft.bins(), 1);
  weights.front() = weights.back() = 0.5F;
  std::vector<float> moments(fft.bins());
  for (std::size_t k = 0; k < moments.size(); ++k) moments[k] = weights[k] * k * spacing;

  for (std::size_t i = 0; i < trace.size(); ++i) {
    multiply(std::span(padded.samples).subspan(i, taper_.size()), taper_,
             std::span(signal).first(taper_.size()));
    fft.forward(signal.data(), spectrum.data());
    std::ranges::transform(spectrum, power.begin(),
                           [](Complex z) { return z.real() * z.real() + z.imag() * z.imag(); });
    const double total = dot(power, weights);
    peak[i] = static_cast<float>(peak_bin(power) * spacing);
    mean[i] = total > 0 ? static_cast<float>(dot(power, moments) / total) : 0;
  }
}

}  // namespace gatherflow::decomposition
