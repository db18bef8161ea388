#include "noise/numerics/line_grid.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "gatherflow/numerics/sinc.hpp"
#include "numerics/support/quantile.hpp"

namespace gatherflow::noise {
namespace {

// In cells. Offsets that are 12.5 apart are off by 0.04 once they are rounded.
constexpr double rounding_slack = 0.06;
// Cells finer than the traces keep what these can hold within the band of a short sinc. Finer ones
// still would leave more of them to be predicted.
constexpr double uneven_refinement = 0.75;
constexpr WindowedSinc between_cells{.taps = 8, .beta = 4};

// That of an even grid on which all the positions lie, or else 0.
double even_spacing(std::span<const double> positions, double step) {
  std::vector<double> cells{0};
  for (std::size_t i = 1; i < positions.size(); ++i)
    cells.push_back(cells.back() + std::round((positions[i] - positions[i - 1]) / step));
  const double spacing = (positions.back() - positions.front()) / std::max(cells.back(), 1.0);
  for (std::size_t i = 0; i < positions.size(); ++i) {
    if (std::abs((positions[i] - positions.front()) / spacing - cells[i]) > rounding_slack)
      return 0;
  }
  return spacing;
}

}  // namespace

double usual_step(std::span<const double> positions) {
  std::vector<double> steps;
  for (std::size_t i = 1; i < positions.size(); ++i) {
    if (positions[i] > positions[i - 1]) steps.push_back(positions[i] - positions[i - 1]);
  }
  const double twins = quantile_of(steps, 0.75) / 8;
  std::erase_if(steps, [&](double step) { return step < twins; });
  return quantile_of(steps, 0.49);
}

LineGrid::LineGrid(std::vector<std::size_t> taken, std::size_t count)
    : is_plain(taken.size() == count),
      spacing(1),
      cells(count),
      first(std::move(taken)),
      weights(first.size(), 1),
      normal(count, 1) {
  for (std::size_t i = 0; i < first.size(); ++i) weights[i][0] = normal[first[i]][0] = 1;
}

LineGrid::LineGrid(std::span<const double> positions) {
  const double step = usual_step(positions);
  spacing = even_spacing(positions, step);
  const bool is_even = spacing > 0;
  if (!is_even) spacing = uneven_refinement * step;

  const std::size_t taps = is_even ? 1 : between_cells.taps;
  weights = Matrix<float>(positions.size(), taps);
  for (std::size_t i = 0; i < positions.size(); ++i) {
    const double place = (positions[i] - positions.front()) / spacing;
    const double cell = is_even ? std::round(place) : std::floor(place);
    first.push_back(static_cast<std::size_t>(cell));
    is_plain = is_plain && is_even && first.back() == i;
    for (std::size_t k = 0; k < taps; ++k)
      weights[i][k] =
          is_even ? 1 : static_cast<float>(between_cells(cell + k + 1 - taps / 2.0 - place));
    const float sum = std::accumulate(weights[i].begin(), weights[i].end(), 0.0F);
    for (float& weight : weights[i]) weight /= sum;
  }
  cells = first.back() + taps;

  normal = Matrix<float>(cells, taps);
  for (std::size_t i = 0; i < positions.size(); ++i) {
    for (std::size_t k = 0; k < taps; ++k) {
      for (std::size_t d = 0; d <= k; ++d)
        normal[first[i] + k][d] += weights[i][k] * weights[i][k - d];
    }
  }
}

}  // namespace gatherflow::noise
