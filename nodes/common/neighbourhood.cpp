#include "common/neighbourhood.hpp"

#include <algorithm>
#include <cmath>

namespace gatherflow {

Parameter neighbours_parameter(const std::string& use) {
  constexpr int most = 16;  // one slope seldom holds further
  return defaulted("neighbours", types::integer().at_least(0).at_most(most), 0,
                   "How many traces to each side, or within what radius in a volume, " + use +
                       " They are followed along the local slopes, and not across faults.");
}

const NeighbourTrace& centre_of(std::span<const NeighbourTrace> traces) {
  return *std::ranges::find_if(
      traces, [](const NeighbourTrace& trace) { return trace.along == 0 && trace.across == 0; });
}

bool is_within(const NeighbourTrace& trace, const NeighbourTrace& centre, std::size_t reach) {
  const int along = trace.along - centre.along;
  const int across = trace.across - centre.across;
  return along * along + across * across <= static_cast<int>(reach * reach);
}

std::vector<NearTrace> near_traces(std::span<const NeighbourTrace> traces,
                                   const NeighbourTrace& centre, std::size_t reach, double dt) {
  std::vector<NearTrace> near;
  for (const NeighbourTrace& trace : traces) {
    if (!is_within(trace, centre, reach)) continue;
    near.push_back({trace.samples,
                    {trace.along - centre.along, trace.across - centre.across},
                    (trace.header->start_time() - centre.header->start_time()) / dt});
  }
  return near;
}

void warn_of_unlike_neighbours(double share_left, Notes& notes) {
  if (share_left <= 0.25) return;
  notes.warn(
      "over a quarter of some traces' energy is not shared by their neighbours, and is taken for "
      "noise; if the residual holds signal, set `neighbours = 0`");
}

}  // namespace gatherflow
