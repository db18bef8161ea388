#include "interpolate/numerics/short_time.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "numerics/vector_kernels.hpp"

namespace gatherflow::interpolation {

ShortTimeTransform::ShortTimeTransform(std::size_t samples, std::size_t length)
    : fft_(fast_fft_size(std::min(samples, length))) {
  const std::size_t hop = fft_.size() / 2;
  tapers_ = Matrix<float>(std::max<std::size_t>(2, (samples + hop - 1) / hop) - 1, 2 * hop);
  for (std::size_t i = 0; i < 2 * hop; ++i) {
    const auto sine = static_cast<float>(std::sin(std::numbers::pi * (i + 0.5) / (2.0 * hop)));
    for (std::size_t frame = 0; frame < frames(); ++frame) {
      tapers_[frame][i] = frame == (i < hop ? 0 : frames() - 1) ? 1 : sine;
    }
  }
}

void ShortTimeTransform::forward(Panel<const float> traces, float gain, Panel<Bins> spectra) const {
  const std::size_t hop = length() / 2;
  AlignedVector<float> padded((frames() + 1) * hop);
  AlignedVector<float> signal(length());
  AlignedVector<Complex> spectrum(bands() * band_size);
  for (std::size_t row = 0; row < traces.rows(); ++row) {
    scale(traces[row], gain, std::span(padded).first(traces.columns()));
    Bins* out = spectra[row].data();
    for (std::size_t frame = 0; frame < frames(); ++frame) {
      multiply(std::span(padded).subspan(frame * hop, length()), tapers_[frame], signal);
      fft_.forward(signal.data(), spectrum.data());
      for (std::size_t first = 0; first < spectrum.size(); first += band_size, ++out) {
        for (std::size_t i = 0; i < band_size; ++i) {
          out->re[i] = spectrum[first + i].real();
          out->im[i] = spectrum[first + i].imag();
        }
      }
    }
  }
}

void ShortTimeTransform::inverse(Panel<const Bins> spectra, float gain, Panel<float> traces) const {
  const std::size_t hop = length() / 2;
  AlignedVector<float> padded((frames() + 1) * hop);
  AlignedVector<float> signal(length());
  AlignedVector<Complex> spectrum(bands() * band_size);
  for (std::size_t row = 0; row < traces.rows(); ++row) {
    std::ranges::fill(padded, 0.0F);
    const Bins* in = spectra[row].data();
    for (std::size_t frame = 0; frame < frames(); ++frame) {
      for (std::size_t first = 0; first < spectrum.size(); first += band_size, ++in) {
        for (std::size_t i = 0; i < band_size; ++i) spectrum[first + i] = {in->re[i], in->im[i]};
      }
      fft_.inverse(spectrum.data(), signal.data());
      multiply(signal, tapers_[frame], signal);
      const auto part = std::span(padded).subspan(frame * hop, length());
      gatherflow::add_scaled(part, 1.0F / length(), signal, part);
    }
    scale(std::span(padded).first(traces.columns()), gain, traces[row]);
  }
}

double dominant_frequency(Panel<const float> traces) {
  constexpr std::size_t most_traces = 16;
  const RealFft fft(fast_fft_size(traces.columns()));
  AlignedVector<float> signal(fft.size());
  AlignedVector<Complex> spectrum(fft.bins());
  std::vector<double> powers(fft.bins());
  const std::size_t stride = (traces.rows() + most_traces - 1) / most_traces;
  for (std::size_t row = 0; row < traces.rows(); row += stride) {
    const float peak = max_abs(traces[row]);
    if (!std::isnormal(peak)) continue;
    scale(traces[row], 1 / peak, std::span(signal).first(traces.columns()));
    fft.forward(signal.data(), spectrum.data());
    for (std::size_t bin = 1; bin < fft.bins(); ++bin) powers[bin] += std::norm(spectrum[bin]);
  }
  // The centroid of the squared power.
  double total = 0;
  double moment = 0;
  for (std::size_t bin = 1; bin < fft.bins(); ++bin) {
    total += powers[bin] * powers[bin];
    moment += powers[bin] * powers[bin] * bin;
  }
  return total > 0 ? moment / total / fft.size() : 0.25;
}

}  // namespace gatherflow::interpolation
