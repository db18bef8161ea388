#include "interpolate/numerics/straight_lines.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "gatherflow/numerics/vector_kernels.hpp"
#include "gatherflow/parallel.hpp"
#include "numerics/geometry/spacing.hpp"

namespace gatherflow::interpolation {
namespace {

constexpr std::size_t traces_per_block = 64;  // enough to pay for a task
// How far the energy of the linear error may exceed its estimate.
constexpr double doubt = 2;
// Where a line through its neighbours misses more of a trace's energy, the data are not smooth and
// the curvature means nothing.
constexpr double roughest = 0.01;

// The traces in order of position.
class Line {
 public:
  Line(const InterpolationProblem& problem, std::size_t axis)
      : problem_(problem), order_(problem.traces.rows()) {
    std::iota(order_.begin(), order_.end(), std::size_t{0});
    std::ranges::stable_sort(order_, {}, [&](std::size_t i) { return problem.positions[i][axis]; });
    for (const std::size_t i : order_) places_.push_back(problem.positions[i][axis]);
  }

  std::size_t first_beyond(double place) const {
    return std::ranges::upper_bound(places_, place) - places_.begin();
  }

  // The error of `interpolate` is this times half the second derivative.
  double leverage(std::size_t left, std::size_t right, double place) const {
    return (place - places_[left]) * (places_[right] - place);
  }

  void interpolate(std::size_t left, std::size_t right, double place, std::span<float> out) const {
    const auto share =
        static_cast<float>((place - places_[left]) / (places_[right] - places_[left]));
    scale(trace(left), 1 - share, out);
    add_scaled(out, share, trace(right), out);
  }

  // The energy of half the second derivative; infinite where it cannot be told.
  double curvature(std::size_t middle, std::span<float> scratch) const {
    const double lever = leverage(middle - 1, middle + 1, places_[middle]);
    if (lever == 0) return HUGE_VAL;
    interpolate(middle - 1, middle + 1, places_[middle], scratch);
    add_scaled(scratch, -1, trace(middle), scratch);
    const double missed = energy(scratch);
    return missed > roughest * energy(trace(middle)) ? HUGE_VAL : missed / (lever * lever);
  }

  std::span<const float> trace(std::size_t i) const { return problem_.traces[order_[i]]; }

 private:
  const InterpolationProblem& problem_;
  std::vector<std::size_t> order_;
  std::vector<double> places_;
};

}  // namespace

void interpolate_linearly(const InterpolationProblem& problem, Panel<float> rebuilt) {
  const Line line(problem, 0);
  for (std::size_t target = 0; target < rebuilt.rows(); ++target) {
    const double place = problem.targets[target][0];
    const std::size_t right = line.first_beyond(place);
    if (right == 0 || right == problem.traces.rows()) {
      std::ranges::copy(line.trace(right == 0 ? 0 : right - 1), rebuilt[target].begin());
    } else {
      line.interpolate(right - 1, right, place, rebuilt[target]);
    }
  }
}

void draw_towards_linear(const InterpolationProblem& problem, Panel<float> rebuilt) {
  const std::size_t count = problem.traces.rows();
  const std::vector<std::size_t> axes = varying_axes(problem.positions, problem.targets);
  if (count < 3 || axes.size() != 1) return;
  const std::size_t axis = axes.front();
  const Line line(problem, axis);
  parallel_for_blocks(rebuilt.rows(), traces_per_block, [&](std::size_t begin, std::size_t end) {
    std::vector<float> scratch(rebuilt.columns());
    for (std::size_t target = begin; target < end; ++target) {
      const double place = problem.targets[target][axis];
      const std::size_t right = line.first_beyond(place);
      if (right == 0 || right == count || max_abs(rebuilt[target]) == 0) continue;
      const double curvature =
          std::max(line.curvature(std::max<std::size_t>(right - 1, 1), scratch),
                   line.curvature(std::min(right, count - 2), scratch));
      if (std::isinf(curvature)) continue;
      const double bound = doubt * curvature * std::pow(line.leverage(right - 1, right, place), 2);
      line.interpolate(right - 1, right, place, scratch);
      add_scaled(scratch, -1, rebuilt[target], scratch);
      const double difference = energy(scratch);
      if (difference > bound) {
        add_scaled(rebuilt[target], static_cast<float>(1 - bound / difference), scratch,
                   rebuilt[target]);
      }
    }
  });
}

}  // namespace gatherflow::interpolation
