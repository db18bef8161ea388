// Q and the wavelet from the spectra of a stack, whose reflectivity is taken to be white.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <stdexcept>

#include "deconvolve/numerics/hann.hpp"
#include "deconvolve/numerics/live_range.hpp"
#include "gatherflow/methods/deconvolve.hpp"
#include "numerics/fft.hpp"
#include "numerics/vector_kernels.hpp"

namespace gatherflow {
namespace {

struct SignalSpectrum {
  double time = 0;
  std::vector<double> power;  // less the noise
  double noise = 0;
};

// White noise is what the weakest eighth of the band above the peak holds.
SignalSpectrum without_noise(double time, std::vector<double> power) {
  const auto run = static_cast<std::ptrdiff_t>(std::max<std::size_t>(power.size() / 8, 2));
  std::optional<double> least;
  for (auto from = std::ranges::max_element(power); power.end() - from >= run; ++from) {
    const double mean = std::reduce(from, from + run) / static_cast<double>(run);
    least = std::min(least.value_or(mean), mean);
  }
  const double noise = least.value_or(0);
  for (double& value : power) value = std::max(value - noise, 0.0);
  return {time, std::move(power), noise};
}

std::vector<SignalSpectrum> signal_spectra(const WindowSpectra& spectra) {
  std::vector<SignalSpectrum> signals;
  for (const auto& [window, power] : spectra.windows()) {
    signals.push_back(without_noise(spectra.centre_time(window), power));
  }
  return signals;
}

// The logarithm of the power, with a weight that is 0 where noise or leakage rules.
struct LogSpectrum {
  explicit LogSpectrum(const SignalSpectrum& signal) : time(signal.time) {
    constexpr double depth = 0.01;  // of the peak
    const double least = std::max(depth * std::ranges::max(signal.power), 2 * signal.noise);
    for (std::size_t k = 0; k < signal.power.size(); ++k) {
      const double power = signal.power[k];
      const bool usable = k >= 2 && power > least;
      logs.push_back(usable ? std::log(power) : 0);
      weights.push_back(usable ? 1 - least / power : 0);
    }
  }

  double time;
  std::vector<double> logs;
  std::vector<double> weights;
};

// Cosine-tapered over its last `share`, for a position from 0 to 1.
double fade_out(double position, double share) {
  const double into = std::max(0.0, (position - (1 - share)) / share);
  return 0.5 + 0.5 * std::cos(std::numbers::pi * into);
}

// The power spectrum at time zero, as the ratio of what was seen to what absorption lets through.
std::vector<double> source_power(const WindowSpectra& spectra, std::span<const QLayer> layers) {
  constexpr double least_transmission = 1e-5;  // no frequency gains more than 50 dB
  const std::vector<SignalSpectrum> signals = signal_spectra(spectra);
  const std::size_t bins = signals.front().power.size();
  Matrix<double> passed(signals.size(), bins);
  std::vector<double> seen(bins);
  for (std::size_t w = 0; w < signals.size(); ++w) {
    const double loss = absorption_loss(layers, signals[w].time, spectra.dt(), 1).front();
    for (std::size_t k = 0; k < bins; ++k) {
      passed[w][k] = std::exp(-loss * 2 * std::numbers::pi * spectra.frequency(k) * spectra.dt());
      seen[k] += signals[w].power[k];
    }
  }
  // Each window's level and the spectrum depend on each other, so they are fitted in turn.
  std::vector<double> source = seen;
  for (int pass = 0; pass < 8; ++pass) {
    std::vector<double> through(bins);
    for (std::size_t w = 0; w < signals.size(); ++w) {
      const double modelled =
          std::transform_reduce(source.begin(), source.end(), passed[w].begin(), 1e-300);
      const double level = std::reduce(signals[w].power.begin(), signals[w].power.end()) / modelled;
      for (std::size_t k = 0; k < bins; ++k) through[k] += level * passed[w][k];
    }
    for (std::size_t k = 0; k < bins && through[0] > 0; ++k) {
      const double share = through[k] / through[0];
      source[k] = seen[k] * share / (share * share + least_transmission * least_transmission);
    }
  }
  return source;
}

// Folds the cepstrum of an amplitude spectrum onto positive lags.
void give_minimum_phase(const RealFft& fft, AlignedVector<Complex>& spectrum) {
  constexpr float floor = 1e-3F;  // the logarithm needs one
  for (Complex& value : spectrum) value = std::log(std::max(value.real(), floor));
  AlignedVector<float> cepstrum(fft.size());
  fft.inverse(spectrum.data(), cepstrum.data());
  const std::size_t half = fft.size() / 2;
  for (std::size_t i = 0; i < fft.size(); ++i) {
    cepstrum[i] *= (i > half ? 0.0F : i % half == 0 ? 1.0F : 2.0F) / fft.size();
  }
  fft.forward(cepstrum.data(), spectrum.data());
  for (Complex& value : spectrum) value = std::exp(value);
}

}  // namespace

WindowSpectra::WindowSpectra(std::size_t window_samples, double dt, double origin)
    : window_samples_(window_samples - window_samples % 2), dt_(dt), origin_(origin) {
  if (window_samples < 8 || !(dt > 0)) {
    throw std::invalid_argument("a window needs 8 samples or more and a positive interval");
  }
  taper_ = deconvolution::hann_window(window_samples_);
}

double WindowSpectra::centre_time(std::int64_t window) const {
  return origin_ + (static_cast<double>(window + 1) * window_samples_ - 1) / 2 * dt_;
}

double WindowSpectra::frequency(std::size_t bin) const {
  return static_cast<double>(bin) / (static_cast<double>(window_samples_) * dt_);
}

void WindowSpectra::add_window(std::int64_t window, std::span<const double> power) {
  if (power.size() != window_samples_ / 2 + 1) {
    throw std::invalid_argument("spectra of different windows cannot be added");
  }
  std::vector<double>& sums = windows_[window];
  sums.resize(power.size());
  std::ranges::transform(sums, power, sums.begin(), std::plus());
}

void WindowSpectra::add_trace(std::span<const float> trace, double start_time) {
  const deconvolution::LiveRange live(trace);
  const double norm = std::sqrt(energy(trace));
  const RealFft fft(window_samples_);
  AlignedVector<float> signal(fft.size());
  AlignedVector<Complex> spectrum(fft.bins());
  std::vector<double> power(fft.bins());
  const auto hop = static_cast<std::int64_t>(window_samples_ / 2);
  const std::int64_t shift = std::llround((start_time - origin_) / dt_);
  const auto first =
      std::ceil((static_cast<double>(live.begin) + shift) / static_cast<double>(hop));
  for (auto window = static_cast<std::int64_t>(first);; ++window) {
    const auto begin = static_cast<std::size_t>(window * hop - shift);
    if (begin + fft.size() > live.end) return;
    for (std::size_t i = 0; i < fft.size(); ++i) signal[i] = trace[begin + i] / norm * taper_[i];
    fft.forward(signal.data(), spectrum.data());
    std::ranges::transform(spectrum, power.begin(), [](Complex value) { return std::norm(value); });
    add_window(window, power);
  }
}

// ln(P₂/P₁) = constant - 2π·f·(t₂ - t₁)/Q, with a constant for each pair, so no gain matters.
std::optional<double> estimate_q(const WindowSpectra& spectra, double top, double bottom) {
  std::vector<LogSpectrum> logs;
  for (const SignalSpectrum& signal : signal_spectra(spectra)) {
    if (signal.time >= top && signal.time < bottom) logs.emplace_back(signal);
  }
  double covariance = 0;
  double variance = 0;
  for (auto late = logs.begin(); late != logs.end(); ++late) {
    for (auto early = logs.begin(); early != late; ++early) {
      const auto weight = [&](std::size_t k) { return early->weights[k] * late->weights[k]; };
      double total = 0;
      double moment = 0;
      for (std::size_t k = 0; k < late->logs.size(); ++k) {
        total += weight(k);
        moment += weight(k) * spectra.frequency(k);
      }
      for (std::size_t k = 0; k < late->logs.size() && total > 1; ++k) {
        const double x = 2 * std::numbers::pi * (spectra.frequency(k) - moment / total) *
                         (late->time - early->time);
        covariance += weight(k) * x * (early->logs[k] - late->logs[k]);
        variance += weight(k) * x * x;
      }
    }
  }
  if (variance == 0) return std::nullopt;
  return covariance > 0 ? variance / covariance : std::numeric_limits<double>::infinity();
}

Wavelet estimate_wavelet(const WindowSpectra& spectra, std::span<const QLayer> layers,
                         WaveletPhase phase, std::size_t length) {
  if (spectra.windows().empty() || length == 0) {
    throw std::invalid_argument("a wavelet needs a length and a window of live samples");
  }
  const std::vector<double> power = source_power(spectra, layers);
  const double peak = std::ranges::max(power);
  if (!(peak > 0)) return {};  // the spectrum is white
  const std::size_t refinement = 4 * (1 + length / spectra.window_samples());
  const RealFft fft(refinement * spectra.window_samples());
  AlignedVector<Complex> spectrum(fft.bins());
  for (std::size_t k = 0; k < fft.bins(); ++k) {
    const std::size_t below = std::min(k / refinement, power.size() - 2);
    const double above = static_cast<double>(k) / refinement - below;
    spectrum[k] =
        std::lerp(std::sqrt(power[below] / peak), std::sqrt(power[below + 1] / peak), above);
  }
  if (phase == WaveletPhase::minimum) give_minimum_phase(fft, spectrum);
  AlignedVector<float> signal(fft.size());
  fft.inverse(spectrum.data(), signal.data());

  // Cutting the wavelet short is what smooths the spectrum.
  const std::size_t zero = phase == WaveletPhase::zero ? length / 2 : 0;
  Wavelet wavelet{std::vector<float>(zero > 0 ? 2 * zero + 1 : length), zero};
  const auto reach = static_cast<double>(wavelet.samples.size() - zero);
  for (std::size_t i = 0; i < wavelet.samples.size(); ++i) {
    const double position = std::abs(static_cast<double>(i) - zero) / reach;
    wavelet.samples[i] = signal[(i + fft.size() - zero) % fft.size()] * fade_out(position, 0.6);
  }
  scale(wavelet.samples, 1 / max_abs(wavelet.samples), wavelet.samples);
  return wavelet;
}

}  // namespace gatherflow
