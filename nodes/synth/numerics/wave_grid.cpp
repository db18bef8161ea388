#include "synth/numerics/wave_grid.hpp"

#include <algorithm>
#include <cmath>

#include "gatherflow/numerics/fx_spectra.hpp"
#include "gatherflow/numerics/sinc.hpp"
#include "synth/numerics/wave_kernels.hpp"

namespace gatherflow::synth {
namespace {

// A step, less what the grid cannot hold of it. So an interface may lie anywhere between two rows,
// and one that dips makes no stairs (Mittet, 2017).
class SoftStep {
 public:
  static constexpr int reach = 4;  // cells to each side

  SoftStep() {
    const WindowedSinc sinc{.taps = std::size_t{2} * reach, .beta = 3};
    for (std::size_t i = 1; i < rise_.size(); ++i)
      rise_[i] = rise_[i - 1] + sinc((static_cast<double>(i) - 0.5) / fractions - reach);
    const double total = rise_.back();
    for (double& value : rise_) value /= total;
  }

  double operator()(double cells) const { return rise_[std::lrint((cells + reach) * fractions)]; }

 private:
  static constexpr std::size_t fractions = 256;

  std::array<double, fractions * 2 * reach + 1> rise_{};
};

// Sets the smoothed `property`, at rows that lie `shift` cells below the grid's.
template <class Property>
void sample_layers(const std::vector<Layer>& layers, Property property, double height, double shift,
                   std::span<float> column) {
  static const SoftStep soft_step;
  const auto row_of = [&](const Layer& layer) {
    return layer.top / height + WaveGrid::sea_level - shift;
  };
  std::size_t passed = 0;  // the last layer whose top lies wholly above
  for (std::size_t row = 0; row < column.size(); ++row) {
    const auto here = static_cast<double>(row);
    while (passed + 1 < layers.size() && here - row_of(layers[passed + 1]) >= SoftStep::reach)
      ++passed;
    double value = property(layers[passed]);
    for (std::size_t i = passed + 1;
         i < layers.size() && row_of(layers[i]) - here < SoftStep::reach; ++i) {
      value +=
          (property(layers[i]) - property(layers[i - 1])) * soft_step(here - row_of(layers[i]));
    }
    column[row] = static_cast<float>(value);
  }
}

double density_of(const Layer& layer) { return layer.density; }
double lightness_of(const Layer& layer) { return 1 / layer.density; }
double compliance_of(const Layer& layer) {
  return 1 / (layer.density * layer.velocity * layer.velocity);
}

double depth_after(const std::vector<Layer>& layers, double seconds) {
  std::size_t i = 0;
  for (; i + 1 < layers.size(); ++i) {
    const double crossing = (layers[i + 1].top - layers[i].top) / layers[i].velocity;
    if (crossing > seconds) break;
    seconds -= crossing;
  }
  return layers[i].top + seconds * layers[i].velocity;
}

}  // namespace

WaveGrid::WaveGrid(const LayersUnder& layers_under, double left, double right, double cell_width,
                   double duration)
    : cell(cell_width), origin(left - cell * border) {
  constexpr double haste = 1.05;  // other columns may be faster than the middle one
  const double depth = depth_after(layers_under((left + right) / 2), haste * duration / 2);
  const std::size_t rows =
      round_up(sea_level + static_cast<std::size_t>(depth / height()), band_size);
  const std::size_t count = static_cast<std::size_t>((right - left) / cell) + 2 * border;
  // The last rows stay at rest, and part each column from the next.
  modulus = across_lightness = down_lightness = Matrix<float>(count, rows + band_size);
  std::vector<double> slowness(rows);
  for (std::size_t c = 0; c < count; ++c) {
    const double x = origin + cell * static_cast<double>(c);
    const std::vector<Layer> layers = layers_under(x);
    // Thin beds add up their compliance, their density across them and their lightness along them.
    sample_layers(layers, compliance_of, height(), 0, modulus[c].first(rows));
    sample_layers(layers, density_of, height(), 0.5, down_lightness[c].first(rows));
    sample_layers(layers_under(x + cell / 2), lightness_of, height(), 0,
                  across_lightness[c].first(rows));
    for (std::size_t r = 0; r < rows; ++r) {
      modulus[c][r] = 1 / modulus[c][r];
      down_lightness[c][r] = 1 / down_lightness[c][r];
      const double velocity = std::sqrt(modulus[c][r] * across_lightness[c][r]);
      fastest = std::max(fastest, velocity);
      slowness[r] += 1 / (velocity * static_cast<double>(count));
    }
  }
  earliest.assign(rows, 0);
  for (std::size_t r = sea_level + 1; r < rows; ++r)
    earliest[r] = earliest[r - 1] + height() * slowness[r] / haste;
}

std::size_t WaveGrid::rows_within(double seconds) const {
  const auto reached = std::ranges::upper_bound(earliest, seconds) - earliest.begin();
  return std::min(earliest.size(), round_up(reached + band_size, band_size));
}

double WaveGrid::stable_step() const {
  constexpr double margin = 0.95;
  double gain = 0;
  for (const float tap : derivative_taps) gain += std::abs(tap);
  return margin * cell / (fastest * gain * std::hypot(1, aspect));
}

}  // namespace gatherflow::synth
