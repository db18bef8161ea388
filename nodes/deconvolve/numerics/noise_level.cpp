#include "deconvolve/numerics/noise_level.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "deconvolve/numerics/hann.hpp"
#include "numerics/vector_kernels.hpp"

namespace gatherflow::deconvolution {
namespace {

constexpr std::size_t shortest_window = 16;

// Long enough to resolve the pulses' spectra, and short enough to fit between events.
std::size_t noise_window_size(const PulseMatrix& matrix) {
  const std::size_t wanted = std::clamp<std::size_t>(std::bit_ceil(matrix.typical_length), 64, 256);
  return std::max(shortest_window, std::min(wanted, std::bit_floor(matrix.size() / 2)));
}

// Bins [begin, end), which no filter has touched.
struct PassBand {
  std::size_t begin = 0;
  std::size_t end = 0;
};

PassBand find_pass_band(Panel<const float> power) {
  constexpr float empty = 1e-4F;  // of the peak
  std::vector<float> sums(power.columns());
  for (std::size_t w = 0; w < power.rows(); ++w) add_scaled(sums, 1, power[w], sums);
  const float least = empty * max_abs(sums);
  std::size_t end = sums.size();
  while (end > 0 && sums[end - 1] <= least) --end;
  // Below the empty part lies the filter's slope. The lowest bins are cut from most data.
  return {2, end + 1 >= sums.size() ? end : end * 3 / 4};
}

// Fits the levels a(t) and returns N, by the multiplicative updates of the likelihood.
float fit_noise_floor(Panel<const float> power, Panel<const float> pulses, PassBand band,
                      std::span<float> levels) {
  constexpr int iterations = 8;
  const std::size_t bins = band.end - band.begin;
  const auto part = [&](std::span<const float> row) { return row.subspan(band.begin, bins); };
  const std::vector<float> ones(bins, 1);
  std::vector<float> inverse(bins);
  std::vector<float> scaled(bins);
  double total = 0;
  for (std::size_t w = 0; w < power.rows(); ++w) {
    const double sum = dot(part(power[w]), ones);
    levels[w] = static_cast<float>(sum / (dot(part(pulses[w]), ones) + 1e-6));
    total += sum;
  }
  const double mean = total / static_cast<double>(bins * power.rows());
  double floor = mean / 100;
  for (int iteration = 0; iteration < iterations && mean > 0; ++iteration) {
    double seen = 0;
    double expected = 0;
    for (std::size_t w = 0; w < power.rows(); ++w) {
      const auto pulse = part(pulses[w]);
      std::ranges::transform(
          pulse, inverse.begin(),
          [a = levels[w], n = static_cast<float>(floor)](float s) { return 1 / (a * s + n); });
      multiply(inverse, part(power[w]), scaled);
      multiply(scaled, inverse, scaled);
      levels[w] *= static_cast<float>(dot(scaled, pulse) / (dot(inverse, pulse) + 1e-20));
      seen += dot(scaled, ones);
      expected += dot(inverse, ones);
    }
    floor = std::max(floor * seen / expected, 1e-9 * mean);
  }
  return static_cast<float>(floor);
}

}  // namespace

NoiseEstimator::NoiseEstimator(const PulseMatrix& matrix)
    : taper_(hann_window(noise_window_size(matrix))), fft_(taper_.size()) {
  const std::size_t size = taper_.size();
  const std::size_t hop = size / 2;
  pulse_power_ = {std::max<std::size_t>(matrix.size() / hop, 1) - 1, fft_.bins()};
  AlignedVector<float> signal(size);
  AlignedVector<Complex> spectrum(fft_.bins());
  // Passing pulses through the window gives S the same leakage as the data have.
  for (std::size_t j = 0; j < matrix.size(); j += size / 8) {
    const PulseMatrix::Column column = matrix.columns[j];
    const std::size_t end = std::min(pulse_power_.rows(), (column.end + hop - 1) / hop);
    for (std::size_t w = std::max<std::size_t>(column.begin / hop, 1) - 1; w < end; ++w) {
      add_power(matrix.column(j), column.begin, w, signal, spectrum, pulse_power_[w]);
    }
  }
  for (std::size_t w = 0; w < pulse_power_.rows(); ++w) {
    const float peak = max_abs(pulse_power_[w]);
    if (std::isnormal(peak)) scale(pulse_power_[w], 1 / peak, pulse_power_[w]);
  }
}

void NoiseEstimator::add_power(std::span<const float> samples, std::size_t row, std::size_t window,
                               AlignedVector<float>& signal, AlignedVector<Complex>& spectrum,
                               std::span<float> power) const {
  const std::size_t start = window * taper_.size() / 2;
  const std::size_t end = std::min(start + taper_.size(), row + samples.size());
  std::ranges::fill(signal, 0.0F);
  for (std::size_t i = std::max(start, row); i < end; ++i) {
    signal[i - start] = samples[i - row] * taper_[i - start];
  }
  fft_.forward(signal.data(), spectrum.data());
  for (std::size_t k = 0; k < power.size(); ++k) {
    power[k] += spectrum[k].real() * spectrum[k].real() + spectrum[k].imag() * spectrum[k].imag();
  }
}

std::optional<double> NoiseEstimator::unexplained_energy(std::span<const float> trace,
                                                         LiveRange live) const {
  const std::size_t hop = taper_.size() / 2;
  // A mute may reach a little way into a window, where the taper hides it.
  const std::size_t first = (live.begin + hop - 1 - hop / 8) / hop;
  const std::size_t end = std::min(pulse_power_.rows() + 1, (live.end + hop / 8) / hop);
  if (first + 1 >= end) return std::nullopt;
  Matrix<float> power(end - first - 1, fft_.bins());
  AlignedVector<float> signal(taper_.size());
  AlignedVector<Complex> spectrum(fft_.bins());
  for (std::size_t w = 0; w < power.rows(); ++w) {
    add_power(trace, 0, first + w, signal, spectrum, power[w]);
  }
  const PassBand band = find_pass_band(power.panel());
  if (band.end < band.begin + 3) return std::nullopt;
  const Panel<const float> pulses(pulse_power_[first].data(), power.rows(), power.columns());
  std::vector<float> levels(power.rows());
  const double floor = fit_noise_floor(power.panel(), pulses, band, levels);

  double unexplained = floor * static_cast<double>(band.end * power.rows());
  for (std::size_t k = band.end; k < power.columns(); ++k) {
    double seen = 0;
    double modelled = 0;
    for (std::size_t w = 0; w < power.rows(); ++w) {
      seen += power[w][k];
      modelled += levels[w] * pulses[w][k];
    }
    const double noise = floor * static_cast<double>(power.rows());
    const double gain = std::min(1.0, std::sqrt(seen / (modelled + noise + 1e-30)));
    unexplained += gain * gain * noise + (1 - gain) * (1 - gain) * modelled;
  }
  const double variance = unexplained / static_cast<double>(power.values().size()) / energy(taper_);
  return variance * static_cast<double>(live.size());
}

}  // namespace gatherflow::deconvolution
