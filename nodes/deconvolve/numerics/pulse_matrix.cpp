#include "deconvolve/numerics/pulse_matrix.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "gatherflow/numerics/vector_kernels.hpp"

namespace gatherflow::deconvolution {
namespace {

std::vector<std::uint32_t> find_overlaps(const std::vector<PulseMatrix::Column>& columns) {
  std::vector<std::uint32_t> earliest(columns.size());
  std::uint32_t row = UINT32_MAX;
  for (std::size_t j = columns.size(); j-- > 0;) {
    earliest[j] = row = std::min(row, columns[j].begin);
  }
  // The ends never fall, so that the factors of a Gram matrix fit within its band.
  std::vector<std::uint32_t> ends(columns.size());
  std::uint32_t end = 0;
  for (std::size_t j = 0; j < columns.size(); ++j) {
    while (end < columns.size() && (end <= j || earliest[end] < columns[j].end)) ++end;
    ends[j] = end;
  }
  return ends;
}

// The root mean square frequency, in radians a sample.
double mean_frequency(std::span<const float> pulse) {
  double change = 0;
  for (std::size_t i = 1; i < pulse.size(); ++i) change += std::pow(pulse[i] - pulse[i - 1], 2);
  return change > 0 ? std::sqrt(change / energy(pulse)) : std::numbers::pi;
}

void lay_out_strips(PulseMatrix& matrix) {
  std::size_t rows = 0;
  for (std::size_t j = 0; j < matrix.size(); ++j) {
    const PulseMatrix::Column& column = matrix.columns[j];
    if (j % row_block == 0) matrix.strips.push_back({column.begin, column.end});
    PulseMatrix::Strip& strip = matrix.strips.back();
    strip = {std::min(strip.begin, column.begin), std::max(strip.end, column.end)};
    const std::uint32_t spacing = j > 0 ? matrix.samples[j] - matrix.samples[j - 1] : 1;
    strip.lobe_reach = (strip.end - strip.begin) / 6 / spacing;
  }
  for (const PulseMatrix::Strip strip : matrix.strips) rows += strip.end - strip.begin;
  matrix.strip_values.resize(rows * row_block);
  rows = 0;
  for (std::size_t j = 0; j < matrix.size(); ++j) {
    const PulseMatrix::Strip strip = matrix.strips[j / row_block];
    std::size_t at = (rows + matrix.columns[j].begin - strip.begin) * row_block + j % row_block;
    for (const float value : matrix.column(j)) {
      matrix.strip_values[at] = value;
      at += row_block;
    }
    if (j % row_block == row_block - 1) rows += strip.end - strip.begin;
  }
}

}  // namespace

double sum_of_magnitudes(std::span<const float> values) {
  return std::transform_reduce(values.begin(), values.end(), 0.0, std::plus(),
                               [](float x) { return std::abs(x); });
}

float quantile(std::vector<float> values, double share) {
  if (values.empty()) return 0;
  const auto at = values.begin() + static_cast<std::ptrdiff_t>(share * (values.size() - 1));
  std::ranges::nth_element(values, at);
  return *at;
}

float magnitude_quantile(std::span<const float> values, double share) {
  std::vector<float> magnitudes;
  magnitudes.reserve(values.size());
  for (const float value : values) {
    if (value != 0) magnitudes.push_back(std::abs(value));
  }
  return quantile(std::move(magnitudes), share);
}

PulseMatrix::PulseMatrix(const AbsorbedWavelet& wavelet, std::span<const double> loss, bool balance)
    : rows(loss.size()) {
  // Two columns this far apart stand for a pulse between them to 2.5%.
  constexpr double most_radians = 0.45;
  double frequency = mean_frequency(wavelet.wavelet().samples);
  const double radians = std::min(most_radians, frequency / 2);
  std::size_t spacing = 1;
  wavelet.for_each_column(loss, [&](std::size_t sample, std::size_t first,
                                    std::span<const float> pulse) {
    if (sample > 0 && sample < samples.back() + spacing) return;
    // A pulse that an end of the trace cuts off says nothing.
    if (first > 0 && first + pulse.size() < rows) frequency = mean_frequency(pulse);
    spacing = std::max<std::size_t>(static_cast<std::size_t>(radians / frequency), 1);
    half_periods += frequency * static_cast<double>(spacing) / std::numbers::pi;
    samples.push_back(sample);
    const std::size_t begin = first - first % row_block;
    const std::size_t end = whole_blocks(first + pulse.size());
    columns.push_back(
        {values.size(), static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end)});
    values.resize(values.size() + end - begin);
    std::ranges::copy(pulse, values.end() - static_cast<std::ptrdiff_t>(end - first));
    const auto peak = std::ranges::find(pulse, max_abs(pulse), [](float x) { return std::abs(x); });
    peak_rows.push_back(first + (peak - pulse.begin()));
    norms.push_back(static_cast<float>(std::sqrt(energy(pulse))));
  });
  values.shrink_to_fit();
  overlap_end = find_overlaps(columns);
  typical_length = values.size() / size();

  // Pulses that are all but gone, or that the end of the trace cuts off, are not blown up.
  constexpr float most_balancing = 1000;
  const float peak = max_abs(values);
  const float strongest = std::ranges::max(norms);
  float level = strongest;
  gains.resize(size());
  for (std::size_t j = 0; j < size() && std::isnormal(peak); ++j) {
    if (columns[j].end < rows) level = std::max(norms[j], strongest / most_balancing);
    gains[j] = (balance ? strongest / level : 1) / peak;
    const std::span<float> pulse(values.data() + columns[j].offset, column(j).size());
    scale(pulse, gains[j], pulse);
    norms[j] *= gains[j];
  }
  lay_out_strips(*this);
  // The thresholds follow these. Those of far weaker pulses would make spikes of all early noise.
  constexpr float weakest_typical = 0.02F;
  const float largest = std::ranges::max(norms);
  typical_norm = std::max(weakest_typical * largest, quantile(norms, 0.5));
  weak_norm = std::max(largest / most_balancing, quantile(norms, 0.1));
}

std::size_t PulseMatrix::bytes() const {
  return (values.size() + strip_values.size()) * sizeof(float) +
         size() * (sizeof(Column) + 5 * sizeof(float));
}

}  // namespace gatherflow::deconvolution
