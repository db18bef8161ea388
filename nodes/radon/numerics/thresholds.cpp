#include "radon/numerics/thresholds.hpp"

#include <algorithm>
#include <cmath>

#include "gatherflow/numerics/vector_kernels.hpp"

namespace gatherflow::radon {

std::vector<float> local_thresholds(std::span<const float> peaks, double dt, double share) {
  // A few wavelets; shorter would follow each event, not the decay.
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

float threshold_level(std::size_t iteration, std::size_t iterations, double first_level) {
  constexpr double falling_share = 0.7;  // of the iterations
  const double done = static_cast<double>(iteration + 1) / static_cast<double>(iterations);
  return static_cast<float>(std::pow(first_level, std::max(1 - done / falling_share, 0.0)));
}

float parabola_weight(double periods) {
  constexpr double flat_weight =
      0.3;  // lower lets the near offsets of multiples pass for primaries
  constexpr double periods_to_full = 1.5;  // about the moveout that a gather can resolve
  return static_cast<float>(std::lerp(flat_weight, 1.0, std::min(periods / periods_to_full, 1.0)));
}

}  // namespace gatherflow::radon
