#include "noise/numerics/sides.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "noise/numerics/line_grid.hpp"
#include "numerics/support/quantile.hpp"

namespace gatherflow::noise {
namespace {

using Rows = std::vector<std::size_t>;

constexpr std::size_t shortest_side = 12;  // fewer traces tell dips apart poorly
constexpr double widest_gap = 24;          // in steps; predictions fade over more

void add_sides(Rows rows, std::span<const double> positions, std::vector<Side>& sides) {
  std::ranges::stable_sort(rows, {}, [&](std::size_t row) { return positions[row]; });
  std::vector<double> sorted;
  for (const std::size_t row : rows) sorted.push_back(positions[row]);
  const double widest = widest_gap * usual_step(sorted);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (i == 0 || sorted[i] - sorted[i - 1] > widest) sides.emplace_back();
    sides.back().rows.push_back(rows[i]);
    sides.back().positions.push_back(sorted[i]);
  }
}

// A run ends where the distance turns for good, the sign changes or the receivers jump to another
// line. Two traces that have changed places do not end one.
std::vector<Rows> runs_of(std::span<const double> offsets,
                          std::span<const std::complex<double>> receivers) {
  const auto rise = [&](std::size_t from, std::size_t steps) {
    return std::abs(offsets[std::min(from + steps, offsets.size() - 1)]) - std::abs(offsets[from]);
  };
  std::vector<double> strides(offsets.size());
  for (std::size_t i = 1; i < offsets.size(); ++i)
    strides[i] = std::abs(receivers[i] - receivers[i - 1]);
  const double usual_stride = quantile_of(strides, 0.5);
  std::vector<Rows> runs{{0}};
  double way = rise(0, 3);
  for (std::size_t i = 1; i < offsets.size(); ++i) {
    const bool turns = way * rise(i - 1, 1) < 0 && way * rise(i - 1, 3) < 0;
    const bool jumps =
        usual_stride > 0 && strides[i] > 2 * std::abs(rise(i - 1, 1)) + widest_gap * usual_stride;
    if (turns || jumps || offsets[i] * offsets[i - 1] < 0) {
      runs.emplace_back();
      way = rise(i, 3);
    }
    runs.back().push_back(i);
  }
  return runs;
}

// True if many offsets fall between others, or on them, so that they cannot be those of one line.
bool overlap(std::span<const double> offsets) {
  constexpr std::size_t few = 3;
  std::vector<double> steps;
  for (std::size_t i = 1; i < offsets.size(); ++i)
    steps.push_back(std::abs(offsets[i] - offsets[i - 1]));
  const double crowded = 0.55 * quantile_of(steps, 0.5);
  std::vector sorted(offsets.begin(), offsets.end());
  std::ranges::sort(sorted);
  std::size_t count = 0;
  for (std::size_t i = 1; i < sorted.size(); ++i)
    count += sorted[i] - sorted[i - 1] <= crowded ? 1 : 0;
  return count > few;
}

}  // namespace

std::vector<Side> along_line(std::span<const double> positions) {
  Rows rows(positions.size());
  std::iota(rows.begin(), rows.end(), 0);
  std::vector<Side> sides;
  add_sides(rows, positions, sides);
  return sides;
}

std::vector<Side> sides_of(std::span<const double> offsets,
                           std::span<const std::complex<double>> receivers) {
  std::vector<Rows> runs = runs_of(offsets, receivers);
  const bool are_in_order =
      runs.size() <= std::max<std::size_t>(2, 2 * offsets.size() / shortest_side);
  if (!are_in_order || !overlap(offsets)) {
    runs.assign(2, {});
    for (std::size_t i = 0; i < offsets.size(); ++i) runs[offsets[i] < 0 ? 0 : 1].push_back(i);
  }
  std::vector<double> distances;
  for (const double offset : offsets) distances.push_back(std::abs(offset));
  std::vector<Side> sides;
  for (Rows& run : runs) add_sides(std::move(run), distances, sides);
  if (sides.size() != 2) return sides;

  // Waves are much the same to both sides of a source.
  if (sides[0].rows.size() > sides[1].rows.size()) std::swap(sides[0], sides[1]);
  Side& shorter = sides[0];
  const Side& longer = sides[1];
  const double step = usual_step(longer.positions);
  const double end = shorter.positions.back();
  if (shorter.rows.size() >= shortest_side || longer.positions.front() > end + widest_gap * step)
    return sides;
  for (std::size_t i = 0; i < longer.rows.size(); ++i) {
    if (longer.positions[i] <= end + step / 2) continue;
    shorter.rows.push_back(longer.rows[i]);
    shorter.positions.push_back(longer.positions[i]);
    ++shorter.borrowed;
  }
  return sides;
}

}  // namespace gatherflow::noise
