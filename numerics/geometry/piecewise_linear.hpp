#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

namespace gatherflow {

/// A function that is linear between its points and constant beyond them.
class PiecewiseLinear {
 public:
  using Point = std::array<double, 2>;

  /// At least one point (x, y), by rising x.
  explicit PiecewiseLinear(std::vector<Point> points) : points_(std::move(points)) {}

  const std::vector<Point>& points() const { return points_; }

  double operator()(double x) const {
    const auto next = std::ranges::upper_bound(points_, x, {}, [](Point p) { return p[0]; });
    return before(static_cast<std::size_t>(next - points_.begin()), x);
  }

  /// Adds `weight` times the function at `first`, `first + step` ... to `sums`.
  void accumulate(double first, double step, double weight, std::span<double> sums) const {
    std::size_t next = 0;
    for (std::size_t i = 0; i < sums.size(); ++i) {
      const double x = first + step * static_cast<double>(i);
      while (next < points_.size() && points_[next][0] <= x) ++next;
      sums[i] += weight * before(next, x);
    }
  }

 private:
  // `next` is the first point beyond x.
  double before(std::size_t next, double x) const {
    if (next == 0) return points_.front()[1];
    if (next == points_.size()) return points_.back()[1];
    const auto [x0, y0] = points_[next - 1];
    const auto [x1, y1] = points_[next];
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0);
  }

  std::vector<Point> points_;
};

/// A line goes by absolute offset, unless it has a negative one.
inline double at_offset(const PiecewiseLinear& line, double offset) {
  return line(line.points().front()[0] < 0 ? offset : std::abs(offset));
}

}  // namespace gatherflow
