#include "drawing/resample.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <vector>

namespace gatherflow::drawing {
namespace {

constexpr float blank_value = std::numeric_limits<float>::quiet_NaN();

// Catmull and Rom's cubic.
double cubic_kernel(double distance) {
  const double d = std::abs(distance);
  if (d < 1) return 1 + d * d * (1.5 * d - 2.5);
  return d < 2 ? 2 + d * (-4 + d * (2.5 - 0.5 * d)) : 0;
}

// What one pixel takes from a series of values.
struct Taps {
  std::optional<std::size_t> nearest;  // absent off the series
  std::size_t first = 0;
  std::vector<float> weights = {};  // empty in a gap
};

// Places of a series of values, in pixels and ascending.
class PixelPlaces {
 public:
  // `lone_width` is the width in pixels of a series of one value.
  PixelPlaces(std::vector<double> places, double lone_width)
      : places_(std::move(places)), reversed_(places_.back() < places_.front()) {
    if (reversed_) std::ranges::reverse(places_);
    for (std::size_t i = 1; i < places_.size(); ++i) gaps_.push_back(places_[i] - places_[i - 1]);
    if (gaps_.empty()) gaps_.push_back(lone_width);
    for (std::size_t i = 0; i < gaps_.size(); ++i) holes_.push_back(usual_gap_around_hole(i));
  }

  Taps taps_at(double pixel) const {
    const double last = static_cast<double>(places_.size()) - 1;
    const double index = index_at(pixel);
    if (!(index >= -0.51 && index <= last + 0.51)) return {};
    const auto nearest = static_cast<std::size_t>(std::clamp(std::round(index), 0.0, last));
    const std::size_t source = reversed_ ? places_.size() - 1 - nearest : nearest;
    if (const std::optional<double> usual = holes_[gap_at(pixel)]) {
      if (std::abs(pixel - places_[nearest]) > *usual / 2) return {source};
      return {source, source, {1.0F}};
    }

    const double stretch = std::max(1.0, index_at(pixel + 0.5) - index_at(pixel - 0.5));
    const double centre = std::clamp(reversed_ ? last - index : index, 0.0, last);
    Taps taps{source, static_cast<std::size_t>(std::max(0.0, std::ceil(centre - 2 * stretch)))};
    const auto end = static_cast<std::size_t>(std::min(last, centre + 2 * stretch)) + 1;
    taps.weights.reserve(end - std::min(end, taps.first));
    double total = 0;
    for (std::size_t i = taps.first; i < end; ++i) {
      taps.weights.push_back(cubic_kernel((static_cast<double>(i) - centre) / stretch));
      total += taps.weights.back();
    }
    for (float& weight : taps.weights) weight /= total;
    return taps;
  }

 private:
  std::size_t gap_at(double pixel) const {
    const auto above = std::ranges::upper_bound(places_, pixel) - places_.begin();
    return std::clamp<long>(above - 1, 0, std::ssize(gaps_) - 1);
  }

  double index_at(double pixel) const {
    const std::size_t gap = gap_at(pixel);
    return static_cast<double>(gap) + (pixel - places_[gap]) / gaps_[gap];
  }

  // A hole is a visible gap with room for another trace, going by the gaps near it. Their lower
  // third is taken, since many of them may be holes too.
  std::optional<double> usual_gap_around_hole(std::size_t gap) const {
    constexpr std::size_t reach = 5;
    if (gaps_[gap] < 2) return std::nullopt;
    std::vector<double> near(
        gaps_.begin() + static_cast<long>(gap - std::min(gap, reach)),
        gaps_.begin() + static_cast<long>(std::min(gaps_.size(), gap + reach + 1)));
    const auto usual = near.begin() + std::ssize(near) / 3;
    std::ranges::nth_element(near, usual);
    return gaps_[gap] > 1.9 * *usual ? std::optional(*usual) : std::nullopt;
  }

  std::vector<double> places_;
  std::vector<double> gaps_;
  std::vector<std::optional<double>> holes_;  // for each gap
  bool reversed_;
};

std::vector<Taps> taps_along(std::vector<double> coordinates, double lone_width, const Axis& axis,
                             std::size_t pixels) {
  const auto length = static_cast<double>(pixels);
  for (double& coordinate : coordinates) coordinate = axis.share(coordinate) * length;
  const PixelPlaces places(std::move(coordinates),
                           lone_width * length / std::abs(axis.last - axis.first));
  std::vector<Taps> taps(pixels);
  for (std::size_t i = 0; i < pixels; ++i) taps[i] = places.taps_at(static_cast<double>(i) + 0.5);
  return taps;
}

float or_zero(float value) { return std::isfinite(value) ? value : 0; }

}  // namespace

Matrix<float> resample_traces(const Section& section, const Axis& y, std::size_t height) {
  std::vector<double> coordinates(section.traces.columns());
  for (std::size_t i = 0; i < coordinates.size(); ++i) {
    coordinates[i] = section.start + section.step * static_cast<double>(i);
  }
  const std::vector<Taps> rows = taps_along(std::move(coordinates), section.step, y, height);
  Matrix<float> result(section.traces.rows(), height);
  std::vector<float> finite(section.traces.columns());
  for (std::size_t i = 0; i < result.rows(); ++i) {
    const std::span<const float> trace = section.traces[i];
    std::ranges::transform(trace, finite.begin(), or_zero);
    std::ranges::transform(rows, result[i].begin(), [&](const Taps& taps) {
      if (!taps.nearest || !std::isfinite(trace[*taps.nearest])) return blank_value;
      float sum = 0;
      for (std::size_t k = 0; k < taps.weights.size(); ++k) {
        sum += taps.weights[k] * finite[taps.first + k];
      }
      return sum;
    });
  }
  return result;
}

Matrix<float> resample(const Section& section, const Axis& x, const Axis& y, std::size_t width,
                       std::size_t height) {
  const Matrix<float> traces = resample_traces(section, y, height);
  Matrix<float> finite = traces;
  std::ranges::transform(finite.values(), finite.values().begin(), or_zero);
  const std::vector<Taps> columns = taps_along(section.positions, 1, x, width);
  Matrix<float> result(width, height);
  for (std::size_t i = 0; i < width; ++i) {
    const Taps& taps = columns[i];
    const std::span<float> column = result[i];
    if (!taps.nearest) {
      std::ranges::fill(column, blank_value);
      continue;
    }
    // Zero, or NaN where the nearest trace is blank.
    std::ranges::transform(traces[*taps.nearest], column.begin(), [](float v) { return 0 * v; });
    for (std::size_t k = 0; k < taps.weights.size(); ++k) {
      const std::span<const float> trace = finite[taps.first + k];
      const float weight = taps.weights[k];
      for (std::size_t row = 0; row < height; ++row) column[row] += weight * trace[row];
    }
  }
  return result;
}

}  // namespace gatherflow::drawing
