#include "radon/numerics/solvers.hpp"

#include <algorithm>
#include <cmath>

#include "gatherflow/parallel.hpp"
#include "numerics/vector_kernels.hpp"

namespace gatherflow::radon {

std::vector<float> local_thresholds(std::span<const float> peaks, double dt, double share) {
  constexpr double cell_seconds = 0.25;
  constexpr std::size_t reach = 3;   // cells on either side
  constexpr double quietest = 1e-3;  // of the strongest event of all
  const auto cell = std::max<std::size_t>(static_cast<std::size_t>(cell_seconds / dt), 1);
  const double strongest = max_abs(peaks);

  std::vector<float> knots(peaks.size() / cell + 2);
  for (std::size_t k = 0; k < knots.size(); ++k) {
    const std::size_t begin = (k - std::min(k, reach)) * cell;
    const std::size_t end = std::min((k + reach) * cell, peaks.size());
    const double nearby =
        std::max<double>(max_abs(peaks.subspan(begin, end - begin)), quietest * strongest);
    knots[k] = static_cast<float>(share * std::sqrt(nearby * strongest));
  }
  std::vector<float> thresholds(peaks.size());
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    thresholds[i] = std::lerp(knots[i / cell], knots[i / cell + 1],
                              static_cast<float>(i % cell) / static_cast<float>(cell));
  }
  return thresholds;
}

float threshold_level(std::size_t iteration, std::size_t iterations) {
  constexpr double first_level = 15;
  constexpr double falling_share = 0.7;  // of the iterations
  const double done = static_cast<double>(iteration + 1) / static_cast<double>(iterations);
  return static_cast<float>(std::pow(first_level, std::max(1 - done / falling_share, 0.0)));
}

void forward_backward(std::span<float> x, std::size_t iterations, bool accelerated,
                      const std::function<void(std::size_t)>& descend) {
  std::vector<float> previous(x.begin(), x.end());
  double t = 1;
  for (std::size_t iteration = 0; iteration < iterations; ++iteration) {
    if (accelerated && iteration > 0) {
      const double next = (1 + std::sqrt(1 + 4 * t * t)) / 2;
      const auto momentum = static_cast<float>((t - 1) / next);
      t = next;
      parallel_for_blocks(x.size(), 1U << 16U, [&](std::size_t begin, std::size_t end) {
        for (std::size_t i = begin; i < end; ++i) {
          const float now = x[i];
          x[i] += momentum * (now - previous[i]);
          previous[i] = now;
        }
      });
    }
    descend(iteration);
  }
}

void conjugate_gradients(std::span<const float> b, std::span<float> x, std::size_t iterations,
                         const std::function<void(std::span<const float>, std::span<float>)>& apply,
                         const std::function<void()>& after_iteration) {
  std::vector<float> residual(b.begin(), b.end());
  std::vector<float> direction = residual;
  std::vector<float> image(b.size());
  double left = energy(residual);
  const double rounding = 1e-12 * left;
  for (std::size_t iteration = 0; iteration < iterations && left > rounding; ++iteration) {
    apply(direction, image);
    const auto step = static_cast<float>(left / dot(direction, image));
    add_scaled(x, step, direction, x);
    add_scaled(residual, -step, image, residual);
    const double before = left;
    left = energy(residual);
    add_scaled(residual, static_cast<float>(left / before), direction, direction);
    after_iteration();
  }
}

}  // namespace gatherflow::radon
