#include "synth/numerics/wave_clock.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "gatherflow/numerics/tapers.hpp"

namespace gatherflow::synth {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;

std::complex<double> spectrum_at(const Wavelet& wavelet, double radians_a_sample) {
  std::complex<double> sum = 0;
  for (std::size_t i = 0; i < wavelet.samples.size(); ++i) {
    const double time = static_cast<double>(i) - static_cast<double>(wavelet.zero);
    sum += double{wavelet.samples[i]} * std::polar(1.0, -radians_a_sample * time);
  }
  return sum;
}

// Far from a line source q, the pressure is q √(iω / 8πt).
std::vector<float> source_of(const Wavelet& wavelet, double dt, double step, double lead,
                             std::size_t steps) {
  const RealFft fft(fast_fft_size(2 * steps));
  AlignedVector<Complex> spectrum(fft.bins());
  for (std::size_t k = 1; k < fft.bins(); ++k) {
    const double stepped = full_turn * k / fft.size();
    const double omega = 2 / step * std::sin(stepped / 2);
    if (omega * dt >= std::numbers::pi) break;
    // The source acts in the middle of a step.
    spectrum[k] = spectrum_at(wavelet, omega * dt) * std::polar(1.0, stepped / 2 - omega * lead) /
                  std::sqrt(std::complex(0.0, omega / (4 * full_turn))) * dt / (step * fft.size());
  }
  AlignedVector<float> source(fft.size());
  fft.inverse(spectrum.data(), source.data());
  return {source.begin(), source.begin() + static_cast<std::ptrdiff_t>(steps)};
}

std::vector<double> stepped_frequencies(const RealFft& fft, double steps_a_sample) {
  std::vector<double> stepped;
  for (std::size_t k = 0; k < fft.bins(); ++k) {
    const double sine = std::numbers::pi * k / fft.size() / steps_a_sample;
    if (sine < 1) stepped.push_back(2 * std::asin(sine));
  }
  return stepped;
}

}  // namespace

// The steps start a wavelet's reach before time zero, and go on for as long after the last sample.
WaveClock::WaveClock(const Wavelet& wavelet, std::size_t samples, double dt, double step)
    : dt_(dt),
      step_(step),
      lead_(dt * static_cast<double>(wavelet.zero)),
      source_(source_of(wavelet, dt, step, lead_,
                        static_cast<std::size_t>((dt * samples + 2 * lead_) / step))),
      trace_fft_(fast_fft_size(2 * (samples + wavelet.samples.size()))),
      stepped_(stepped_frequencies(trace_fft_, dt / step)),
      spectrum_({steps()}, {stepped_.data(), stepped_.size(), 1}) {}

void WaveClock::to_trace(std::span<const float> recorded, std::span<float> trace) const {
  std::vector<Complex> tapered(steps());
  for (std::size_t n = 0; n < steps(); ++n)
    tapered[n] = recorded[n] * static_cast<float>(cosine_taper(step_ * (steps() - n), lead_));
  AlignedVector<Complex> spectrum(trace_fft_.bins());
  spectrum_.type2(tapered, std::span(spectrum).first(stepped_.size()));
  const std::size_t middle = steps() / 2 + 1;  // the steps done at the transform's origin
  for (std::size_t k = 0; k < stepped_.size(); ++k) {
    const double omega = full_turn * k / (trace_fft_.size() * dt_);
    spectrum[k] =
        std::conj(spectrum[k]) * Complex(std::polar(step_ / (dt_ * trace_fft_.size()),
                                                    omega * lead_ - stepped_[k] * middle));
  }
  AlignedVector<float> whole(trace_fft_.size());
  trace_fft_.inverse(spectrum.data(), whole.data());
  std::copy_n(whole.begin(), trace.size(), trace.begin());
}

}  // namespace gatherflow::synth
