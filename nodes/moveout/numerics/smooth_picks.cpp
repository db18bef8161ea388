#include "moveout/numerics/smooth_picks.hpp"

#include <algorithm>
#include <cmath>

namespace gatherflow::moveout {
namespace {

struct Vote {
  double velocity = 0;
  double weight = 0;
};

double interquartile_mean(std::vector<Vote>& votes) {
  std::ranges::sort(votes, {}, &Vote::velocity);
  double total = 0;
  for (const Vote& vote : votes) total += vote.weight;
  const auto within = [&](double weight) { return std::clamp(weight, total / 4, 3 * total / 4); };
  double below = 0;
  double sum = 0;
  for (const Vote& vote : votes) {
    sum += vote.velocity * (within(below + vote.weight) - within(below));
    below += vote.weight;
  }
  return sum / (total / 2);
}

// A function is a guess beyond its picks. Its say fades there, so that its end leaves no step.
double trust_at(const PiecewiseLinear& function, double time) {
  constexpr double fading = 0.2;  // seconds
  const double beyond =
      std::max({function.points().front()[0] - time, time - function.points().back()[0], 0.0});
  return 1 / (1 + std::pow(beyond / fading, 2));
}

// Moves the two ends of each impossible interval towards each other, and last only the lower one.
void keep_within(IntervalLimits limits, std::vector<Pick>& picks) {
  constexpr int rounds = 20;
  constexpr double margin = 0.02;  // of a square; a table rounds the velocities
  const double low = limits.low * limits.low * (1 + margin);
  const double high = std::max(low, limits.high * limits.high * (1 - margin));
  const auto add_moment = [](Pick& pick, double moment) {
    pick.velocity = std::sqrt(std::max(pick.velocity * pick.velocity + moment / pick.time, 1.0));
  };
  for (int round = 1; round <= rounds; ++round) {
    for (std::size_t i = 1; i < picks.size(); ++i) {
      const double squared = interval_velocity_squared(picks[i - 1], picks[i]);
      const double lacking =
          (std::clamp(squared, low, high) - squared) * (picks[i].time - picks[i - 1].time);
      const double upper_share = round < rounds ? 0.5 : 0;
      add_moment(picks[i - 1], -upper_share * lacking);
      add_moment(picks[i], (1 - upper_share) * lacking);
    }
  }
}

}  // namespace

PiecewiseLinear function_of(std::span<const Pick> picks) {
  std::vector<PiecewiseLinear::Point> points;
  for (const Pick& pick : picks) points.push_back({pick.time, pick.velocity});
  return PiecewiseLinear(std::move(points));
}

double say_of_offsets(std::span<const double> offsets) {
  double mean = 0;
  for (const double x : offsets) mean += x * x / static_cast<double>(offsets.size());
  double spread = 0;
  for (const double x : offsets) spread += std::pow(x * x - mean, 2);
  return spread;
}

std::vector<Pick> smooth_picks(std::span<const WeightedPicks> gathers, double step,
                               IntervalLimits limits) {
  std::vector<std::pair<PiecewiseLinear, double>> functions;
  double first = HUGE_VAL;
  double last = 0;
  for (const auto& [picks, weight] : gathers) {
    if (picks.empty()) continue;
    functions.emplace_back(function_of(picks), weight);
    first = std::min(first, picks.front().time);
    last = std::max(last, picks.back().time);
  }
  if (functions.empty()) return {};

  std::vector<Pick> smooth;
  std::vector<Vote> votes;
  for (long k = std::max(std::lround(first / step), 1L);
       k <= std::max(std::lround(last / step), 1L); ++k) {
    const double time = step * static_cast<double>(k);
    votes.clear();
    for (const auto& [function, weight] : functions)
      votes.push_back({function(time), weight * trust_at(function, time)});
    smooth.push_back({time, interquartile_mean(votes)});
  }
  keep_within(limits, smooth);
  return smooth;
}

}  // namespace gatherflow::moveout
