#include "noise/numerics/random_noise.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "gatherflow/numerics/space_windows.hpp"
#include "gatherflow/parallel.hpp"
#include "numerics/support/quantile.hpp"
#include "numerics/support/rows.hpp"

namespace gatherflow::noise {
namespace {

// Random noise is much the same on all of a patch's traces. Where far more has been taken from a
// few, that is the edge of a fault, and most of it goes back.
void spare_edges(std::size_t frame, Panel<float> noise) {
  constexpr double most = 3;  // times the median energy, which chance seldom gives
  const std::size_t hop = frame / 2;
  const std::size_t parts = (noise.columns() + hop - 1) / hop;
  const auto part_of = [&](std::size_t trace, std::size_t begin, std::size_t end) {
    return noise[trace].first(std::min(end * hop, noise.columns())).subspan(begin * hop);
  };
  // A gain for each boundary between parts, from the frame around it.
  Matrix<float> gains(noise.rows(), parts + 1);
  std::vector<double> energies(noise.rows());
  for (std::size_t k = 0; k <= parts; ++k) {
    for (std::size_t i = 0; i < noise.rows(); ++i)
      energies[i] = energy(part_of(i, std::max<std::size_t>(k, 1) - 1, k + 1));
    std::vector<double> live = energies;
    std::erase(live, 0.0);
    const double limit = most * quantile_of(std::move(live), 0.5);
    for (std::size_t i = 0; i < noise.rows(); ++i)
      gains[i][k] = energies[i] > limit ? static_cast<float>(limit / energies[i]) : 1;
  }
  for (std::size_t i = 0; i < noise.rows(); ++i) {
    for (std::size_t k = 0; k < parts; ++k) {
      if (gains[i][k] == 1 && gains[i][k + 1] == 1) continue;
      const std::span<float> part = part_of(i, k, k + 1);
      for (std::size_t t = 0; t < part.size(); ++t)
        part[t] *= std::lerp(gains[i][k], gains[i][k + 1], static_cast<float>(t) / hop);
    }
  }
}

void keep_signal(const SliceOptions& options, Shape shape, const std::vector<bool>& is_live,
                 Panel<float> grid) {
  const ShortTimeTransform transform(grid.columns(), options.frame);
  FxSpectra spectra = transform.forward(grid);
  fill_holes(shape, is_live, spectra.panel());
  AlignedVector<PerBin> noise;
  if (options.rank == 0) noise = noise_floor(transform, shape, spectra.panel());
  for (PerBin& band : noise) scale(band, options.strength * options.strength, band);
  switch (options.method) {
    case Method::wiener:
      wiener_filter(transform, shape, noise.data(), spectra.panel());
      break;
    case Method::rank_reduction:
      reduce_rank(shape, options.rank, noise.data(), spectra.panel());
      break;
    case Method::fx:
      predict_across(shape, noise.data(), spectra.panel());
      break;
  }
  transform.inverse(spectra, grid);
}

}  // namespace

void find_noise_in_patch(const SliceOptions& options, std::span<const Shape> cells,
                         Panel<float> traces) {
  if (traces.rows() < fewest_in_patch) return fill_zeros(traces);
  Shape corner = cells[0];
  Shape shape{};
  for (const std::size_t a : {0U, 1U}) {
    const auto [low, high] = std::ranges::minmax(cells, {}, [a](Shape cell) { return cell[a]; });
    corner[a] = low[a];
    shape[a] = high[a] - low[a] + 1;
  }
  const auto row_of = [&](std::size_t i) {
    return (cells[i][1] - corner[1]) * shape[0] + cells[i][0] - corner[0];
  };
  Matrix<float> grid(shape[0] * shape[1], traces.columns());
  std::vector<bool> is_live(grid.rows());
  for (std::size_t i = 0; i < traces.rows(); ++i) {
    std::ranges::copy(traces[i], grid[row_of(i)].begin());
    is_live[row_of(i)] = true;
  }
  keep_signal(options, shape, is_live, grid.panel());
  for (std::size_t i = 0; i < traces.rows(); ++i)
    add_scaled(traces[i], -1, grid[row_of(i)], traces[i]);
  spare_edges(options.frame, traces);
}

void find_noise_in_windows(const SliceOptions& options, std::span<const Shape> cells,
                           std::size_t side_on_line, std::size_t side_on_grid,
                           Panel<float> traces) {
  constexpr std::size_t at_once = 16;  // windows, which are then summed in their order
  std::vector<Point> places;
  for (const Shape cell : cells)
    places.push_back({static_cast<double>(cell[0]), static_cast<double>(cell[1])});
  const bool is_grid = bounds_of(places).high[1] > bounds_of(places).low[1];
  const PointIndex index(places, is_grid ? 2 : 1);
  const std::vector<double> sides(index.axes(), is_grid ? side_on_grid : side_on_line);
  const SpaceWindows windows(index, sides, 0.5);

  Matrix<float> sums(traces.rows(), traces.columns());
  std::vector<float> weights(traces.rows());
  for (std::size_t first = 0; first < windows.size(); first += at_once) {
    std::vector<std::pair<Members, Matrix<float>>> found(std::min(at_once, windows.size() - first));
    parallel_for(found.size(), [&](std::size_t w) {
      auto& [members, noise] = found[w];
      members = windows.members(first + w, index);
      noise = take_rows(traces, members.rows);
      std::vector<Shape> own;
      for (const std::size_t row : members.rows) own.push_back(cells[row]);
      find_noise_in_patch(options, own, noise.panel());
    });
    for (const auto& [members, noise] : found) {
      for (std::size_t i = 0; i < members.size(); ++i) {
        const float weight = members.shares[i] * members.shares[i];
        add_scaled(sums[members.rows[i]], weight, noise[i], sums[members.rows[i]]);
        weights[members.rows[i]] += weight;
      }
    }
  }
  for (std::size_t i = 0; i < traces.rows(); ++i) scale(sums[i], 1 / weights[i], traces[i]);
}

}  // namespace gatherflow::noise
