#include "deconvolve/numerics/noise_floor.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>

#include "deconvolve/numerics/muted_windows.hpp"
#include "deconvolve/numerics/pass_band.hpp"
#include "gatherflow/numerics/tapers.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/simd/scratch.hpp"

namespace gatherflow::deconvolution {
namespace {

constexpr std::size_t shortest_window = 16;  // samples; fewer leave too few frequencies to fit
constexpr std::size_t longest_window = 256;  // more seldom fit between events

// Long enough to resolve the pulses' spectra, and short enough to fit between events.
std::size_t noise_window_size(const PulseMatrix& matrix) {
  const std::size_t wanted =
      std::clamp<std::size_t>(std::bit_ceil(matrix.typical_length), 64, longest_window);
  return std::max(shortest_window, std::min(wanted, std::bit_floor(matrix.rows / 2)));
}

// Windows are fitted in groups of this many, which the compiler turns into vectors.
constexpr std::size_t window_group = 4;
using WindowGroup = std::array<float, window_group>;

// Fits the levels a(t) and returns N, by the multiplicative updates of the likelihood.
// The panels have a row for each bin, and columns in whole groups, of which `windows` count.
float fit_noise_floor(Panel<const float> power, Panel<const float> pulses, PassBand band,
                      std::size_t windows, std::span<float> levels) {
  constexpr int iterations = 8;  // enough for the floor, though not for the levels
  double total = 0;
  for (std::size_t w = 0; w < windows; ++w) {
    float seen = 0;
    float modelled = 1e-6F;
    for (std::size_t k = PassBand::begin; k < band.end; ++k) {
      seen += power[k][w];
      modelled += pulses[k][w];
    }
    levels[w] = seen / modelled;
    total += seen;
  }
  const auto mean =
      static_cast<float>(total / static_cast<double>((band.end - PassBand::begin) * windows));
  float floor = mean / 100;
  for (int iteration = 0; iteration < iterations && mean > 0; ++iteration) {
    float seen = 0;
    float expected = 0;
    for (std::size_t w = 0; w < windows; w += window_group) {
      WindowGroup noise_seen{};
      WindowGroup noise_expected{};
      WindowGroup pulse_seen{};
      WindowGroup pulse_expected{};
      for (std::size_t k = PassBand::begin; k < band.end; ++k) {
#pragma GCC unroll 1
        for (std::size_t i = 0; i < window_group; ++i) {
          const float pulse = pulses[k][w + i];
          const float inverse = 1 / (levels[w + i] * pulse + floor);
          const float scaled = inverse * power[k][w + i] * inverse;
          noise_seen[i] += scaled;
          noise_expected[i] += inverse;
          pulse_seen[i] += scaled * pulse;
          pulse_expected[i] += inverse * pulse;
        }
      }
      for (std::size_t i = 0; i < std::min(window_group, windows - w); ++i) {
        levels[w + i] *= pulse_seen[i] / (pulse_expected[i] + 1e-20F);
        seen += noise_seen[i];
        expected += noise_expected[i];
      }
    }
    floor = std::max(floor * (seen / expected), 1e-9F * mean);
  }
  return floor;
}

}  // namespace

NoiseEstimator::NoiseEstimator(const PulseMatrix& matrix)
    : taper_(hann_window(noise_window_size(matrix))), fft_(taper_.size()) {
  const std::size_t size = taper_.size();
  const std::size_t hop = size / 2;
  const std::size_t windows = std::max<std::size_t>(matrix.rows / hop, 1) - 1;
  pulse_power_ = {fft_.bins(), windows};
  // Passing pulses through the window gives S the same leakage as the data have.
  for (std::size_t j = 0, next = 0; j < matrix.size(); ++j) {
    if (matrix.samples[j] < next) continue;
    next = matrix.samples[j] + size / 8;
    const PulseMatrix::Column column = matrix.columns[j];
    const std::size_t end = std::min(windows, (column.end + hop - 1) / hop);
    for (std::size_t w = std::max<std::size_t>(column.begin / hop, 1) - 1; w < end; ++w) {
      add_power(matrix.column(j), column.begin, w, pulse_power_.panel(), w);
    }
  }
  for (std::size_t w = 0; w < windows; ++w) {
    float peak = std::numeric_limits<float>::min();
    for (std::size_t k = 0; k < fft_.bins(); ++k) peak = std::max(peak, pulse_power_[k][w]);
    for (std::size_t k = 0; k < fft_.bins(); ++k) pulse_power_[k][w] /= peak;
  }
}

void NoiseEstimator::add_power(std::span<const float> samples, std::size_t row, std::size_t window,
                               Panel<float> power, std::size_t column) const {
  alignas(64) std::array<float, longest_window> signal;  // NOLINT: set below
  thread_local Scratch<Complex> room;
  const std::span<Complex> spectrum = room.room(fft_.bins());
  const std::size_t start = window * taper_.size() / 2;
  const std::size_t end = std::min(start + taper_.size(), row + samples.size());
  std::fill_n(signal.begin(), taper_.size(), 0.0F);
  for (std::size_t i = std::max(start, row); i < end; ++i) {
    signal[i - start] = samples[i - row] * taper_[i - start];
  }
  fft_.forward(signal.data(), spectrum.data());
  for (std::size_t k = 0; k < spectrum.size(); ++k) {
    power[k][column] +=
        spectrum[k].real() * spectrum[k].real() + spectrum[k].imag() * spectrum[k].imag();
  }
}

std::optional<double> NoiseEstimator::unexplained_energy(std::span<const float> trace,
                                                         const Mutes& mutes) const {
  const SampleRange live = mutes.live;
  const std::size_t hop = taper_.size() / 2;
  // A mute may reach a little way into a window, where the taper hides it.
  const std::size_t first = (live.begin + hop - 1 - hop / 8) / hop;
  const std::size_t end = std::min(pulse_power_.columns() + 1, (live.end + hop / 8) / hop);
  if (first + 1 >= end) return std::nullopt;
  std::vector<std::size_t> chosen(end - first - 1);
  std::iota(chosen.begin(), chosen.end(), first);
  drop_muted(chosen, mutes, [hop](std::size_t w) { return SampleRange{w * hop, (w + 2) * hop}; });
  const std::size_t windows = chosen.size();
  const std::size_t bins = fft_.bins();
  const std::size_t columns = round_up(windows, window_group);
  thread_local Scratch<float> scratch;
  const std::span<float> room = scratch.room(2 * bins * columns + columns + bins);
  std::ranges::fill(room, 0.0F);
  const Panel<float> power(room.data(), bins, columns);
  const Panel<float> pulses(&room[bins * columns], bins, columns);
  const std::span<float> levels = room.subspan(2 * bins * columns, columns);
  const std::span<float> sums = room.last(bins);
  for (std::size_t w = 0; w < windows; ++w) add_power(trace, 0, chosen[w], power, w);
  for (std::size_t k = 0; k < bins; ++k) {
    for (std::size_t w = 0; w < windows; ++w) pulses[k][w] = pulse_power_[k][chosen[w]];
    sums[k] = std::reduce(power[k].begin(), power[k].end());
  }
  const PassBand band{std::span<const float>(sums)};
  if (band.end < PassBand::begin + 3) return std::nullopt;
  const double noise =
      fit_noise_floor(power, pulses, band, windows, levels) * static_cast<double>(windows);

  double unexplained = noise * static_cast<double>(band.end);
  double gain = 0;  // of the filter, which is taken never to rise with frequency
  for (std::size_t k = bins; k-- > band.end;) {
    const double modelled = dot(levels, pulses[k]);
    gain = std::clamp(std::sqrt(sums[k] / (modelled + noise + 1e-30)), gain, 1.0);
    unexplained += gain * gain * noise + (1 - gain) * (1 - gain) * modelled;
  }
  const double variance = unexplained / static_cast<double>(bins * windows) / energy(taper_);
  const std::size_t muted = (end - first - 1 - windows) * hop;
  // A mute costs about one window more than it covers.
  return variance * static_cast<double>(live.size() - muted + std::min(muted, hop));
}

}  // namespace gatherflow::deconvolution
