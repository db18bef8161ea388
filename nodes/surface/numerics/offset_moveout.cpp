#include "surface/numerics/offset_moveout.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "gatherflow/numerics/vector_kernels.hpp"
#include "surface/numerics/hyperbolic_shift.hpp"

namespace gatherflow::surface {
namespace {

std::vector<float> slownesses_squared(std::span<const double> velocities, double dt) {
  std::vector<float> squares;
  for (const double velocity : velocities)
    squares.push_back(static_cast<float>(std::pow(velocity * dt, -2)));
  return squares;
}

std::vector<double> rising_velocities(const LineGrid& grid, double sea_floor, double rate) {
  constexpr double most = 3;  // times the water's
  std::vector<double> velocities(grid.samples);
  for (std::size_t i = 0; i < grid.samples; ++i) {
    velocities[i] =
        grid.water_velocity * std::clamp(1 + rate * (grid.time(i) - sea_floor), 1.0, most);
  }
  return velocities;
}

// Late arrivals count as much as early ones.
double stack_power(const LineGrid& grid, std::span<const RecordedTrace> traces,
                   std::span<const double> velocities, double sea_floor) {
  const std::vector<float> squares = slownesses_squared(velocities, grid.dt);
  std::vector<float> sum(grid.samples);
  for (const RecordedTrace& trace : traces) {
    add_shifted(trace.samples,
                {static_cast<float>(trace.start / grid.dt), 0,
                 static_cast<float>(trace.offset * trace.offset), squares},
                1, sum);
  }
  double power = 0;
  for (auto i = static_cast<std::size_t>(sea_floor / grid.dt); i < grid.samples; ++i)
    power += std::pow(grid.time(i) * sum[i], 2);
  return power;
}

}  // namespace

// Where hyperbolas cross, the shallower one is the stronger.
OffsetMoveout::OffsetMoveout(const LineGrid& grid, std::span<const double> velocities)
    : grid_(grid), slowness_squared_(grid.offsets, grid.samples) {
  const std::vector<float> vertical = slownesses_squared(velocities, grid.dt);
  for (std::size_t row = 0; row < grid.offsets; ++row) {
    const auto offset_squared = static_cast<float>(std::pow(grid.spacing * row, 2));
    const std::span<float> arriving = slowness_squared_[row];
    std::size_t apex = 0;
    for (std::size_t i = 0; i < grid.samples; ++i) {
      while (static_cast<float>(apex * apex) + offset_squared * vertical[apex] <
             static_cast<float>(i * i))
        ++apex;
      arriving[i] = vertical[apex];
    }
  }
}

void OffsetMoveout::add(const RecordedTrace& trace, float weight, double offset, double start,
                        std::span<float> out) const {
  constexpr double negligible = 1e-3;  // of a station, or of a sample
  const double from = std::abs(trace.offset);
  if (std::abs(from - offset) < negligible * grid_.spacing &&
      std::abs(trace.start - start) < negligible * grid_.dt) {
    const std::span<float> both = out.first(std::min(out.size(), trace.samples.size()));
    return add_scaled(both, weight, trace.samples.first(both.size()), both);
  }
  // The grid has nothing before time zero.
  const auto early = std::min<std::size_t>(out.size(), std::ceil(std::max(-start / grid_.dt, 0.0)));
  const double first = start / grid_.dt + static_cast<double>(early);
  const std::size_t row =
      std::min<std::size_t>(std::lround(offset / grid_.spacing), grid_.offsets - 1);
  const std::span<const float> slowness =
      slowness_squared_[row].subspan(std::min(static_cast<std::size_t>(first), grid_.samples));
  add_shifted(trace.samples,
              {static_cast<float>(trace.start / grid_.dt), static_cast<float>(first),
               static_cast<float>(from * from - offset * offset), slowness},
              weight, out.subspan(early));
}

// The slope of a hyperbola is offset / (velocity² time).
void OffsetMoveout::squared_sines(std::size_t stations, std::span<float> out) const {
  const auto factor =
      static_cast<float>(grid_.water_velocity * grid_.dt * grid_.spacing * stations);
  const std::span<const float> slowness = slowness_squared_[stations];
  for (int i = 0; i < static_cast<int>(out.size()); ++i) {
    const float sine = factor * slowness[i] / (static_cast<float>(i) + 0.5F);
    out[i] = std::min(sine * sine, 1.0F);
  }
}

std::vector<double> find_velocities(const LineGrid& grid, std::span<const Shot> shots,
                                    double midpoint) {
  constexpr std::size_t fold = 24;
  constexpr double offset_cost = 0.05;  // of the distance from the midpoint, in choosing traces
  constexpr double rate_step = 0.05;    // for each second
  constexpr int rates = 12;
  std::vector<RecordedTrace> traces;
  for (const Shot& shot : shots)
    std::ranges::copy_if(shot.traces, std::back_inserter(traces), &RecordedTrace::is_sound);
  const auto chosen = traces.begin() + std::min<std::ptrdiff_t>(fold, std::ssize(traces));
  std::ranges::partial_sort(traces, chosen, {}, [&](const RecordedTrace& trace) {
    return std::abs(trace.midpoint - midpoint) + offset_cost * std::abs(trace.offset);
  });
  traces.erase(chosen, traces.end());
  const double sea_floor = std::ranges::min_element(shots, {}, [&](const Shot& shot) {
                             return std::abs(shot.place - midpoint);
                           })->sea_floor;
  std::vector<double> best;
  double most = -1;
  for (int rate = 0; rate < rates; ++rate) {
    std::vector<double> trial = rising_velocities(grid, sea_floor, rate * rate_step);
    const double power = stack_power(grid, traces, trial, sea_floor);
    if (power <= most) continue;
    most = power;
    best = std::move(trial);
  }
  return best;
}

}  // namespace gatherflow::surface
