#include "engine/duties.hpp"

#include <algorithm>

namespace gatherflow::engine {

bool reads_overlap(const PlannedFlow& flow, const Job& job) {
  const auto is_stage = [&](const Actor& actor) {
    return flow.nodes[actor.node].as<Stage>() != nullptr;
  };
  return job.allows_overlap && needs_neighbours(flow, job.pass) &&
         std::ranges::none_of(job.pass.actors, is_stage);
}

std::vector<Duty> duties_in(const PlannedFlow& flow, const Job& job) {
  const std::vector<Actor>& actors = job.pass.actors;
  const bool overlaps = reads_overlap(flow, job);
  std::vector<Duty> duties(actors.size());
  for (std::size_t i = 0; i < actors.size(); ++i) {
    if (!overlaps && !actors[i].is_source()) continue;
    Range& own = duties[i].own;
    if (!actors[i].is_source()) own = duties[actors[i].inputs.front().node].own;
    if (job.ranges.contains(actors[i].id)) own = job.ranges.at(actors[i].id);
    if (job.resumed.contains(actors[i].id)) own.begin = job.resumed.at(actors[i].id);
    duties[i].first_wanted = own.begin;
  }
  for (std::size_t i = actors.size(); overlaps && i-- > 0;) {
    Duty& duty = duties[i];
    if (!duty.feeds_a_window) duty.needed = {duty.first_wanted, duty.own.end};
    for (const Link& link : actors[i].inputs) {
      Duty& feeder = duties[link.node];
      feeder.first_wanted = std::min(feeder.first_wanted, duty.first_wanted);
      feeder.feeds_a_window =
          feeder.feeds_a_window || duty.feeds_a_window || needs_neighbours(flow, actors[i]);
    }
  }
  return duties;
}

}  // namespace gatherflow::engine
