#include "surface/numerics/wavefield.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numbers>

#include "gatherflow/numerics/tapers.hpp"

namespace gatherflow::surface {
namespace {

constexpr int kriged_traces = 6;
constexpr double least_time = 0.85;  // of the event by which moveouts are judged

using KrigingWeights = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, kriged_traces>;

// Distances are the radians by which events are likely to differ.
double likeness(const Point& a, const Point& b) {
  return 1 / (1 + std::pow(a[0] - b[0], 2) + std::pow(a[1] - b[1], 2));
}

KrigingWeights kriging_weights(const std::vector<Point>& points,
                               const std::vector<std::size_t>& near, const Point& place) {
  constexpr double own_noise = 0.01;  // less extrapolates more boldly
  const auto count = std::ssize(near);
  Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, kriged_traces, kriged_traces> among(
      count, count);
  KrigingWeights weights(count);
  for (Eigen::Index i = 0; i < count; ++i) {
    for (Eigen::Index j = 0; j < i; ++j) among(i, j) = likeness(points[near[i]], points[near[j]]);
    among(i, i) = 1 + own_noise;
    weights(i) = likeness(points[near[i]], place);
  }
  const auto factors = among.llt();
  const KrigingWeights of_mean = factors.solve(KrigingWeights::Ones(count));
  weights = factors.solve(weights);
  return weights + of_mean * (1 - weights.sum()) / of_mean.sum();
}

}  // namespace

Wavefield::Wavefield(const LineGrid& grid, std::span<const Shot> shots,
                     std::span<const double> velocities, double hertz)
    : grid_(grid),
      radians_a_distance_(2 * std::numbers::pi * hertz / grid.water_velocity),
      path_(grid.water_velocity * std::max(least_time, 2 * shots[shots.size() / 2].sea_floor)),
      moveout_(grid, velocities) {
  std::vector<Point> points;
  for (const Shot& shot : shots) {
    for (const RecordedTrace& trace : shot.traces) {
      if (!trace.is_sound) continue;
      traces_.push_back(trace);
      sea_floors_.push_back(shot.sea_floor);
      points.push_back(point_at(trace.midpoint, trace.offset));
      std::vector<double>& sources = sources_.at(trace.offset < 0 ? 1 : 0);
      if (std::abs(trace.offset) > grid.spacing &&
          (sources.empty() || sources.back() != shot.place))
        sources.push_back(shot.place);
    }
  }
  if (!points.empty()) index_.emplace(std::move(points), 2);
}

// From midpoint to midpoint events differ by their dip, and from offset to offset by the moveout
// that the velocities do not explain, which is slight near the source.
Point Wavefield::point_at(double midpoint, double offset) const {
  constexpr double usual_slope = 0.2;  // twice the sine of a dip
  constexpr double unexplained = 0.3;  // of the moveout in water
  return {radians_a_distance_ * usual_slope * midpoint,
          radians_a_distance_ * unexplained * std::sqrt(path_ * path_ + offset * offset)};
}

// Beyond the shots, the traces with the right midpoint have far larger offsets, and moveout would
// stretch them. So the earth is taken to go on as it was.
double Wavefield::shift_to_shots(double one_end, double other_end) const {
  constexpr double slack = 10;  // stations
  const std::array ends{std::min(one_end, other_end), std::max(one_end, other_end)};
  double least = HUGE_VAL;
  for (std::size_t side = 0; side < 2; ++side) {
    const std::vector<double>& sources = sources_.at(side);
    const auto after = std::ranges::lower_bound(sources, ends.at(side));
    for (auto near = after - (after == sources.begin() ? 0 : 1);
         near != sources.end() && near <= after; ++near) {
      if (std::abs(*near - ends.at(side)) < std::abs(least)) least = *near - ends.at(side);
    }
  }
  return std::isinf(least)
             ? 0
             : least - std::clamp(least, -slack * grid_.spacing, slack * grid_.spacing);
}

void Wavefield::add_trace(double one_end, double other_end, float weight,
                          std::span<float> out) const {
  constexpr double slight = 0.05;  // a weight, or a distance, that makes no difference
  if (!index_) return;
  const double offset = std::abs(one_end - other_end);
  const double shift = shift_to_shots(one_end, other_end);
  const Point place = point_at((one_end + other_end) / 2 + shift, offset);
  const Neighbour nearest = index_->nearest(place);
  if (nearest.squared_distance < slight * slight || shift != 0) {
    moveout_.add(traces_[nearest.index], weight, offset, 0, out);
  } else {
    const std::vector<std::size_t> near = index_->nearest(place, kriged_traces);
    KrigingWeights shares = kriging_weights(index_->points(), near, place);
    shares = (shares.array().abs() < slight).select(0, shares);
    for (Eigen::Index i = 0; i < shares.size(); ++i) {
      if (shares(i) == 0) continue;
      moveout_.add(traces_[near[i]], weight * static_cast<float>(shares(i) / shares.sum()), offset,
                   0, out);
    }
  }
  mute_direct_wave(offset, sea_floors_[nearest.index], out);
}

// At far offsets the mute passes above the refractions, and leaves a direct wave that its ghosts
// have all but cancelled.
void Wavefield::mute_direct_wave(double offset, double sea_floor, std::span<float> trace) const {
  constexpr double ramp = 0.03;          // seconds; it ends as long before the sea floor
  constexpr double refractor = 1.3;      // times the water's velocity
  constexpr double longest_pulse = 0.3;  // after it the water is quiet, whatever was picked
  const double crossing = offset / grid_.water_velocity;
  const double end = std::min(std::hypot(std::max(sea_floor - ramp, 0.0), crossing / refractor),
                              crossing + longest_pulse);
  const auto sample_at = [&](double time) {
    return std::min(static_cast<std::size_t>(std::max(time / grid_.dt, 0.0)), trace.size());
  };
  std::ranges::fill(trace.first(sample_at(end - ramp)), 0.0F);
  for (std::size_t i = sample_at(end - ramp); i < sample_at(end); ++i)
    trace[i] *= static_cast<float>(cosine_taper(grid_.time(i) - end + ramp, ramp));
}

}  // namespace gatherflow::surface
