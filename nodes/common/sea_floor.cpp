#include "common/sea_floor.hpp"

#include <algorithm>
#include <cmath>

#include "core/positions.hpp"
#include "core/trace_lists.hpp"
#include "numerics/signal/first_reflection.hpp"
#include "numerics/support/rows.hpp"

namespace gatherflow {
namespace {

std::optional<double> pick_on_trace(const Gather& gather, std::size_t i) {
  return first_reflection(gather.samples().rows_between(i, i + 1), std::array{0.0},
                          gather.header(i).start_time(), gather.dt());
}

}  // namespace

std::optional<double> sea_floor_of(const Gather& gather, std::vector<std::size_t> live,
                                   std::span<const double> offsets, std::size_t samples) {
  constexpr std::size_t most_traces = 8;  // farther ones feel the floor's dip, and are muted
  std::ranges::stable_sort(live, {}, [&](std::size_t i) { return std::abs(offsets[i]); });
  live.resize(std::min({live.size(), most_traces, std::max<std::size_t>(live.size() / 4, 3)}));
  std::vector<double> near;
  for (const std::size_t i : live) near.push_back(offsets[i]);
  const Matrix<float> rows = take_rows(gather.samples().columns_between(0, samples), live);
  return first_reflection(rows.panel(), near, gather.start_time(), gather.dt());
}

SeaFloorPicker::SeaFloorPicker(const Plan& plan) : is_keyed_(!plan.input().gather_keys.empty()) {
  plan.require_traces();
}

std::vector<std::optional<double>> SeaFloorPicker::times(Step& step) const {
  const Gather& gather = step.input();
  const std::vector<std::size_t> live = live_traces(gather);
  std::vector<std::optional<double>> times(gather.trace_count());
  if (live.empty()) return times;
  const auto varies = [&](Key key) {
    return std::ranges::any_of(live, [&](std::size_t i) {
      return gather.header(i).raw(key) != gather.header(live[0]).raw(key);
    });
  };
  if (varies(keys::offset) && (is_keyed_ || !varies(keys::cdp))) {
    std::ranges::fill(
        times, sea_floor_of(gather, live, exact_offsets(gather.headers()), gather.sample_count()));
  } else {
    for (const std::size_t i : live) times[i] = pick_on_trace(gather, i);
  }
  if (const std::optional<double> time = times[live.front()]) step.figure("sea floor (s)", *time);
  const auto lacking = std::ranges::count_if(live, [&](std::size_t i) { return !times[i]; });
  if (lacking > 0) {
    step.count("traces without a sea floor", lacking);
    step.warn(
        "on some traces no sea floor shows under quiet water, so nothing follows it there; if they "
        "matter, give a time, a header or a table");
  }
  return times;
}

}  // namespace gatherflow
