#include "interpolate/numerics/sampling.hpp"

#include <algorithm>
#include <cmath>

namespace gatherflow::interpolation {
namespace {

// From 0 to 1 across a cell.
double place_in_cell(const Sampling& sampling, Random& random) {
  if (sampling.pattern == Sampling::Pattern::regular) return 0.5;
  return 0.5 + sampling.jitter * (random.uniform() - 0.5);
}

std::size_t samples_of(std::size_t count, double factor) {
  return std::max(1L, std::lround(static_cast<double>(count) / factor));
}

}  // namespace

std::vector<bool> choose_places(const Sampling& sampling, std::size_t count, Random random) {
  std::vector<bool> kept(count);
  if (sampling.pattern == Sampling::Pattern::random) {
    std::size_t wanted = samples_of(count, sampling.factor);
    for (std::size_t i = 0; i < count; ++i) {
      kept[i] = random.index(count - i) < wanted;
      if (kept[i]) --wanted;
    }
    return kept;
  }
  const auto edge = [&](std::size_t cell) {
    return static_cast<std::size_t>(std::min<double>(cell * sampling.factor + 1e-9, count));
  };
  for (std::size_t cell = 0; edge(cell) < count; ++cell) {
    const bool is_regular = sampling.pattern == Sampling::Pattern::regular;
    const double share = is_regular ? 0 : place_in_cell(sampling, random);
    kept[edge(cell) + static_cast<std::size_t>(share * (edge(cell + 1) - edge(cell)))] = true;
  }
  return kept;
}

Design design_survey(const Sampling& sampling, std::span<const std::size_t> counts, Random random) {
  const auto long_axes = std::ranges::count_if(counts, [](std::size_t count) { return count > 1; });
  const double factor = std::pow(sampling.factor, 1.0 / std::max<double>(long_axes, 1));
  Design design;
  std::vector<std::size_t> cells;
  std::size_t total = 1;
  for (std::size_t axis = 0; axis < counts.size(); ++axis) {
    total *= cells.emplace_back(samples_of(counts[axis], factor));
    design.cell[axis] = static_cast<double>(counts[axis]) / static_cast<double>(cells[axis]);
  }
  design.stations.resize(total);
  for (std::size_t i = 0; i < total; ++i) {
    std::size_t rest = i;
    for (std::size_t axis = counts.size(); axis-- > 0; rest /= cells[axis]) {
      if (counts[axis] == 1) continue;
      const double place = sampling.pattern == Sampling::Pattern::random
                               ? random.uniform() * cells[axis]
                               : rest % cells[axis] + place_in_cell(sampling, random);
      design.stations[i][axis] = place * design.cell[axis] - 0.5;
    }
  }
  if (sampling.pattern == Sampling::Pattern::random) std::ranges::sort(design.stations);
  return design;
}

}  // namespace gatherflow::interpolation
