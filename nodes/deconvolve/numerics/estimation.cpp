// Q and the wavelet from the spectra of a stack, whose reflectivity is taken to be white.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "deconvolve/numerics/muted_windows.hpp"
#include "deconvolve/numerics/q_fit.hpp"
#include "deconvolve/numerics/spectral_fit.hpp"
#include "gatherflow/methods/deconvolve.hpp"
#include "gatherflow/numerics/fft.hpp"
#include "gatherflow/numerics/mutes.hpp"
#include "gatherflow/numerics/phase.hpp"
#include "gatherflow/numerics/tapers.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"

namespace gatherflow::deconvolution {
namespace {

// The windows between two times that are not silent.
struct LiveWindows {
  LiveWindows(const WindowSpectra& spectra, double top, double bottom) {
    std::vector<std::span<const double>> rows;
    for (const auto& [window, row] : spectra.windows()) {
      const double time = spectra.centre_time(window);
      if (time < top || time >= bottom || !(std::ranges::max(row) > 0)) continue;
      times.push_back(time);
      rows.emplace_back(row);
    }
    power = {rows.size(), spectra.window_samples() / 2 + 1};
    for (std::size_t w = 0; w < rows.size(); ++w) std::ranges::copy(rows[w], power[w].begin());
  }

  std::vector<double> times;
  Matrix<double> power;
};

// The power spectrum at time zero; empty if there is only noise.
std::vector<double> source_power(const WindowSpectra& spectra, std::span<const QLayer> layers,
                                 WaveletPhase phase) {
  constexpr double least_transmission = 1e-5;  // no frequency gains more than 50 dB
  LiveWindows windows(spectra, -HUGE_VAL, HUGE_VAL);
  if (windows.times.empty()) return {};
  const auto loss_at = [&](double time) {
    return absorption_loss(layers, time, spectra.dt(), 1)[0];
  };
  const double first_loss = loss_at(windows.times.front());
  std::vector<double> losses;
  for (const double time : windows.times) losses.push_back(loss_at(time) - first_loss);
  // Only absorption tells filtered noise from the flat part of a whitened wavelet.
  constexpr double telling_loss = 2;
  SpectralFit fit(std::move(windows.power), losses, losses.back() > telling_loss);
  fit.fit();
  if (!fit.has_signal()) return {};
  std::vector<double> source = fit.first_spectrum(phase == WaveletPhase::minimum);
  for (std::size_t k = 0; k < source.size(); ++k) {
    const double share =
        std::exp(-first_loss * 2 * std::numbers::pi * spectra.frequency(k) * spectra.dt());
    source[k] *= share / (share * share + least_transmission * least_transmission);
  }
  return source;
}

std::vector<QFit::Window> telling_windows(const SpectralFit& fit, std::span<const double> times,
                                          double inverse_q, double dt) {
  std::vector<QFit::Window> windows;
  for (std::size_t w = 0; w < times.size(); ++w) {
    const auto [excess, weight] = fit.excess_loss(w);
    QFit::Window& window =
        windows.emplace_back(QFit::Window{times[w],
                                          (times[w] - times[0]) * inverse_q + excess * dt,
                                          weight,
                                          {fit.power(w).begin(), fit.power(w).end()}});
    for (std::size_t k = 0; k < window.power.size(); ++k) window.fitted.push_back(fit.fitted(w, k));
  }
  constexpr double least_weight = 0.02;  // of the best window's; below it a tilt is noise
  const double best = std::ranges::max(windows, {}, &QFit::Window::weight).weight;
  std::erase_if(windows, [&](const QFit::Window& w) { return w.weight < least_weight * best; });
  return windows;
}

}  // namespace

WindowSpectra::WindowSpectra(std::size_t window_samples, double dt, double origin)
    : window_samples_(window_samples - window_samples % 2), dt_(dt), origin_(origin) {
  if (window_samples < 8 || !(dt > 0)) {
    throw std::invalid_argument("a window needs 8 samples or more and a positive interval");
  }
  taper_ = hann_window(window_samples_);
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
  const Mutes mutes = Mutes::of(trace).without_silences(trace);
  const double norm = std::sqrt(energy(trace));
  const RealFft fft(window_samples_);
  AlignedVector<float> signal(fft.size());
  AlignedVector<Complex> spectrum(fft.bins());
  std::vector<double> power(fft.bins());
  const auto hop = static_cast<std::int64_t>(window_samples_ / 2);
  const std::int64_t shift = std::llround((start_time - origin_) / dt_);
  const auto first =
      std::ceil((static_cast<double>(mutes.live.begin) + shift) / static_cast<double>(hop));
  const auto range_of = [&](std::int64_t window) {
    const auto begin = static_cast<std::size_t>(window * hop - shift);
    return SampleRange{begin, begin + fft.size()};
  };
  std::vector<std::int64_t> chosen;
  for (auto window = static_cast<std::int64_t>(first); range_of(window).end <= mutes.live.end;
       ++window) {
    chosen.push_back(window);
  }
  drop_muted(chosen, mutes, range_of);

  for (const std::int64_t window : chosen) {
    const std::size_t begin = range_of(window).begin;
    for (std::size_t i = 0; i < fft.size(); ++i) signal[i] = trace[begin + i] / norm * taper_[i];
    fft.forward(signal.data(), spectrum.data());
    std::ranges::transform(spectrum, power.begin(), [](Complex value) { return std::norm(value); });
    add_window(window, power);
  }
}

std::optional<QFit> fit_q(const WindowSpectra& spectra, double top, double bottom) {
  const LiveWindows windows(spectra, top, bottom);
  if (windows.times.size() < 2) return std::nullopt;
  std::vector<double> delays;
  for (const double time : windows.times)
    delays.push_back((time - windows.times[0]) / spectra.dt());
  // If filtered noise explains everything, it is rather the signal that was whitened.
  for (const bool filtered_noise : {true, false}) {
    SpectralFit fit(windows.power, std::vector<double>(delays.size()), filtered_noise);
    const double inverse_q = fit.fit_inverse_q(delays);
    if (fit.has_signal())
      return QFit{inverse_q, telling_windows(fit, windows.times, inverse_q, spectra.dt())};
  }
  return std::nullopt;
}

std::optional<double> estimate_q(const WindowSpectra& spectra, double top, double bottom) {
  const std::optional<QFit> fit = fit_q(spectra, top, bottom);
  if (!fit) return std::nullopt;
  return fit->inverse_q > 0 ? 1 / fit->inverse_q : HUGE_VAL;
}

Wavelet estimate_wavelet(const WindowSpectra& spectra, std::span<const QLayer> layers,
                         WaveletPhase phase, std::size_t length) {
  if (spectra.windows().empty() || length == 0) {
    throw std::invalid_argument("a wavelet needs a length and a window of live samples");
  }
  const std::vector<double> power = source_power(spectra, layers, phase);
  const double peak = power.empty() ? 0 : std::ranges::max(power);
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
  if (phase == WaveletPhase::minimum) give_minimum_phase(spectrum);
  AlignedVector<float> signal(fft.size());
  fft.inverse(spectrum.data(), signal.data());

  // Cutting the wavelet short is what smooths the spectrum.
  constexpr double faded_share = 0.6;  // of its length; less would make the spectrum ripple
  const std::size_t zero = phase == WaveletPhase::zero ? length / 2 : 0;
  Wavelet wavelet{std::vector<float>(zero > 0 ? 2 * zero + 1 : length), zero};
  const auto reach = static_cast<double>(wavelet.samples.size() - zero);
  for (std::size_t i = 0; i < wavelet.samples.size(); ++i) {
    const double position = std::abs(static_cast<double>(i) - zero) / reach;
    wavelet.samples[i] =
        signal[(i + fft.size() - zero) % fft.size()] * cosine_taper(1 - position, faded_share);
  }
  scale(wavelet.samples, 1 / max_abs(wavelet.samples), wavelet.samples);
  return wavelet;
}

}  // namespace gatherflow::deconvolution
