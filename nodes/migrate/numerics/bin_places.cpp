#include "migrate/numerics/bin_places.hpp"

#include <algorithm>
#include <vector>

#include "numerics/support/quantile.hpp"

namespace gatherflow::migrate {
namespace {

using enum BinPlace::Origin;

// Least squares for a place as a linear function of up to two numbers.
class PlaceTrend {
 public:
  PlaceTrend(std::span<const BinPlace> bins, const std::array<double, 2>& steps) : steps_(steps) {
    double count = 0;
    for (const BinPlace& bin : bins) {
      if (!is_known(bin)) continue;
      ++count;
      place_ += (bin.place - place_) / count;
      for (std::size_t i = 0; i < 2; ++i) mean_[i] += (bin.numbers[i] - mean_[i]) / count;
    }
    for (const BinPlace& bin : bins) {
      if (!is_known(bin)) continue;
      const std::array<double, 2> at = from_mean(bin);
      cross_ += at[0] * at[1];
      for (std::size_t i = 0; i < 2; ++i) {
        squares_[i] += at[i] * at[i];
        moments_[i] += at[i] * (bin.place - place_);
      }
    }
  }

  // An arbitrary line through a grid strays from a straight one by less than a step.
  bool spans_a_plane(std::size_t bins) const {
    return determinant() > 0.2 * static_cast<double>(bins) * (squares_[0] + squares_[1]);
  }
  Cell cell() const {
    if (squares_[1] == 0) return {squares_[0] > 0 ? moments_[0] / squares_[0] : 0};
    return {(squares_[1] * moments_[0] - cross_ * moments_[1]) / determinant(),
            (squares_[0] * moments_[1] - cross_ * moments_[0]) / determinant()};
  }
  Place at(const BinPlace& bin, const Cell& cell) const {
    const std::array<double, 2> numbers = from_mean(bin);
    return place_ + numbers[0] * cell[0] + numbers[1] * cell[1];
  }

 private:
  double determinant() const { return squares_[0] * squares_[1] - cross_ * cross_; }
  std::array<double, 2> from_mean(const BinPlace& bin) const {
    return {(bin.numbers[0] - mean_[0]) / steps_[0], (bin.numbers[1] - mean_[1]) / steps_[1]};
  }

  std::array<double, 2> steps_;
  std::array<double, 2> mean_{};
  Place place_ = 0;
  std::array<double, 2> squares_{};
  double cross_ = 0;
  Cell moments_{};
};

void fill_in_unknown(std::span<BinPlace> bins) {
  std::vector<const BinPlace*> known;
  for (const BinPlace& bin : bins) {
    if (is_known(bin)) known.push_back(&bin);
  }
  for (BinPlace& bin : bins) {
    if (is_known(bin)) continue;
    const auto after = std::lower_bound(known.begin() + 1, known.end() - 1, &bin);
    const BinPlace& from = *after[-1];
    const double share =
        (1.0 * bin.numbers[0] - from.numbers[0]) / (1.0 * (*after)->numbers[0] - from.numbers[0]);
    bin.place = from.place + share * ((*after)->place - from.place);
  }
}

// From some bins to the next one, and to the nearest that lies well to the side of that.
Cell typical_cell(std::span<const BinPlace> bins) {
  constexpr std::size_t probes = 31;
  std::vector<double> lengths;
  for (std::size_t i = 1; i < bins.size(); ++i)
    lengths.push_back(std::abs(bins[i].place - bins[i - 1].place));
  const double length = quantile_of(std::move(lengths), 0.5);

  constexpr std::size_t own_line = 12;  // bins to each side, whose scatter is no second axis
  std::vector<std::pair<double, std::size_t>> widths;
  std::vector<Cell> cells;
  for (std::size_t probe = 0; probe < probes; ++probe) {
    const std::size_t i = (bins.size() - 1) * (2 * probe + 1) / (2 * probes);
    Cell& cell = cells.emplace_back(Cell{bins[i + 1].place - bins[i].place});
    double nearest = std::pow(longest_cell * length, 2);
    for (std::size_t j = 0; j < bins.size(); ++j) {
      const Place step = bins[j].place - bins[i].place;
      const bool is_aside =
          area_of({cell[0], step}) > 0.7 * std::sqrt(std::norm(cell[0]) * std::norm(step));
      if (std::norm(step) >= nearest || !is_aside || (j + own_line > i && j < i + own_line))
        continue;
      nearest = std::norm(step);
      cell[1] = step;
    }
    widths.emplace_back(area_of(cell), probe);
  }
  std::ranges::sort(widths);
  const Cell& typical = cells[widths[probes / 2].second];
  return is_plane(typical) ? typical : Cell{length};
}

}  // namespace

std::array<double, 2> number_steps(std::span<const BinPlace> bins) {
  std::array<double, 2> usual{};
  for (std::size_t axis = 0; axis < 2; ++axis) {
    std::vector<double> steps;
    for (std::size_t i = 1; i < bins.size(); ++i) {
      const double step = std::abs(1.0 * bins[i].numbers[axis] - bins[i - 1].numbers[axis]);
      if (step > 0) steps.push_back(step);
    }
    usual[axis] = quantile_of(std::move(steps), 0.25);
  }
  return usual;
}

bool numbers_span_a_plane(std::span<const BinPlace> bins) {
  const std::array<double, 2> steps = number_steps(bins);
  return steps[0] > 0 && steps[1] > 0 &&
         PlaceTrend(bins, steps).spans_a_plane(std::ranges::count_if(bins, is_known));
}

std::optional<Cell> settle_on_grid(std::span<BinPlace> bins) {
  const PlaceTrend trend(bins, number_steps(bins));
  const Cell cell = trend.cell();
  const auto is_astray = [&](const BinPlace& bin) {
    return is_known(bin) &&
           std::norm(bin.place - trend.at(bin, cell)) > 4 * std::pow(longer_side(cell), 2);
  };
  if (area_of(cell) == 0 || 10 * std::ranges::count_if(bins, is_astray) > std::ssize(bins))
    return std::nullopt;
  for (BinPlace& bin : bins) {
    if (bin.origin != stated) bin.place = trend.at(bin, cell);
  }
  return cell;
}

Cell settle_in_sequence(std::span<BinPlace> bins) {
  constexpr std::size_t smoothing = 8;  // bins to each side
  fill_in_unknown(bins);
  const Cell cell = typical_cell(bins);
  if (is_plane(cell) || std::ranges::count(bins, midpoints, &BinPlace::origin) == 0) return cell;
  const std::vector<BinPlace> scattered(bins.begin(), bins.end());
  for (std::size_t i = 0; i < bins.size(); ++i) {
    if (bins[i].origin != midpoints) continue;
    const std::size_t first = i - std::min(i, smoothing);
    const std::size_t end = std::min(i + smoothing + 1, bins.size());
    const PlaceTrend trend({scattered.data() + first, end - first}, {1, 1});
    bins[i].place = trend.at(bins[i], trend.cell());
  }
  return {typical_cell(bins)[0]};
}

}  // namespace gatherflow::migrate
