#include "surface/shot_summary.hpp"

#include <fmt/format.h>

#include <cmath>

#include "common/sea_floor.hpp"
#include "core/trace_lists.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/support/quantile.hpp"
#include "surface/chain.hpp"
#include "surface/numerics/stations.hpp"

namespace gatherflow::surface {
namespace {

void check_trace(const TraceHeader& header, std::size_t index, MapPoint source) {
  constexpr double drift = 5;  // of a source's coordinates, from trace to trace
  require_map_coordinates(header);
  if (std::abs(ends_of(header).source - source) > drift) {
    throw DataError(fmt::format(
        "trace {} has another source than the first, so this is no shot; read the line with gather "
        "= \"fldr\", or sort it by that",
        index + 1));
  }
  require_sound_ends(header, index);
}

Chain spread_of(const Gather& gather, const std::vector<std::size_t>& live) {
  const MapPoint source = ends_of(gather.header(live.front())).source;
  if (std::ranges::none_of(live,
                           [&](std::size_t i) { return ends_of(gather.header(i)).are_set(); })) {
    throw DataError(
        "it has no coordinates; set sx and gx, and sy and gy if the line needs them, "
        "with a headers node");
  }
  std::vector<MapPoint> receivers;
  std::vector<double> distances;
  for (const std::size_t i : live) {
    check_trace(gather.header(i), i, source);
    receivers.push_back(ends_of(gather.header(i)).receiver);
    distances.push_back(std::abs(receivers.back() - source));
  }
  std::vector<double> dead;
  for (const std::size_t i : data_traces(gather)) {
    if (gather.is_dead(i)) dead.push_back(std::abs(ends_of(gather.header(i)).span()));
  }
  const auto farthest = std::ranges::max_element(distances);
  if (*farthest > farthest_sound_offset(distances, dead)) {
    throw DataError(
        fmt::format("the receiver of trace {} lies {:g} away, far beyond the others; "
                    "mend its coordinates, or drop it",
                    live[farthest - distances.begin()] + 1, *farthest));
  }
  Chain spread(std::move(receivers));
  if (spread.covers_an_area()) {
    throw DataError(
        "its receivers cover an area, as in a 3-D swath; select one cable, since this "
        "node takes a 2-D line");
  }
  return spread;
}

}  // namespace

ShotSummary summarize_shot(Step& step, const Screen& screen, std::vector<std::size_t>& loud) {
  const Gather& gather = step.input();
  const std::vector<std::size_t> live = live_traces(gather);
  if (live.empty()) return {};
  const Chain spread = spread_of(gather, live);
  std::vector<double> offsets;
  std::vector<double> distances(gather.trace_count());
  std::vector<double> energies;
  for (const std::size_t i : live) {
    const MapPoint span = ends_of(gather.header(i)).span();
    offsets.push_back(along(span, spread.direction));
    distances[i] = std::abs(span);
    energies.push_back(energy(gather.trace(i)));
  }
  loud = screen.loud(gather, live, nearest_along(offsets));
  screen.report(step, gather, {}, loud);
  // A deeper floor leaves no multiple.
  const std::size_t shallow = (3 * gather.sample_count() + 4) / 5;
  return {
      .source = ends_of(gather.header(live.front())).source,
      .spread = {spread.points.front(), spread.points.back()},
      .spacing = station_spacing(offsets),
      .sea_floor = sea_floor_of(gather, live, distances, shallow).value_or(0),
      .end_time = TimeAxis{gather.sample_count(), gather.dt(), gather.start_time()}.end(),
      .level = std::sqrt(quantile_of(energies, 0.5) / static_cast<double>(gather.sample_count()))};
}

}  // namespace gatherflow::surface
