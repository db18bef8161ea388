#include "common/interval_velocities.hpp"

#include <algorithm>
#include <cmath>

namespace gatherflow {

std::vector<PiecewiseLinear::Point> rms_of_intervals(std::span<const PiecewiseLinear::Point> picks,
                                                     bool are_tops, double end) {
  // Steps of this share of their time keep a straight line within 0.1% of the curve.
  constexpr double step_share = 0.02;
  constexpr double least_step = 1e-3;
  std::vector<PiecewiseLinear::Point> rms{{0, picks[0][1]}};
  double sum = 0;
  for (std::size_t i = 0; i < picks.size(); ++i) {
    const double base = i + 1 == picks.size() ? end : std::min(picks[are_tops ? i + 1 : i][0], end);
    while (rms.back()[0] < base) {
      const double top = rms.back()[0];
      const double time = std::min(base, top + std::max(least_step, step_share * top));
      sum += picks[i][1] * picks[i][1] * (time - top);
      rms.push_back({time, std::sqrt(sum / time)});
    }
  }
  return rms;
}

bool can_be_rms(std::span<const PiecewiseLinear::Point> picks, bool is_in_feet) {
  constexpr double thinnest_layer = 0.04;  // in a thinner one, rounding would decide
  constexpr double most_contrast = 3;      // of a layer with the rms velocity at its base
  constexpr double fastest_rock = 6500;    // m/s
  constexpr double water_in_feet = 4600;
  const double fastest =
      is_in_feet || picks[0][1] > water_in_feet ? fastest_rock / 0.3048 : fastest_rock;
  PiecewiseLinear::Point top = picks[0];
  for (const auto [time, velocity] : picks) {
    if (top[0] < 0) top = {time, velocity};
    if (time - top[0] < thinnest_layer) continue;
    const double squared =
        (velocity * velocity * time - top[1] * top[1] * top[0]) / (time - top[0]);
    if (squared <= 0 || std::sqrt(squared) > std::min(fastest, most_contrast * velocity))
      return false;
    top = {time, velocity};
  }
  return true;
}

}  // namespace gatherflow
