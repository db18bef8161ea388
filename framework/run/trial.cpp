#include "run/trial.hpp"

#include <algorithm>
#include <map>

#include "core/blame.hpp"
#include "run/closing.hpp"
#include "run/worker.hpp"

namespace gatherflow {
namespace {

// Such nodes need consecutive gathers.
bool rearranges(const PlannedFlow& flow) {
  return !flow.all<Stage>().empty() || std::ranges::any_of(flow.nodes, &PlannedNode::order);
}

// Sources of different sizes agree only on where they start.
bool has_sources_of_two_sizes(const PlannedFlow& flow) {
  const std::vector<std::size_t> sources = flow.all<Source>();
  const auto size_of = [&](std::size_t node) { return flow.nodes[node].as<Source>()->size(); };
  const auto is_join = [](const WiredNode& node) { return node.live && node.inputs.size() > 1; };
  return std::ranges::any_of(flow.wiring, is_join) &&
         std::ranges::count(sources, size_of(sources.front()), size_of) != std::ssize(sources);
}

// One gather makes a picture, unless it is stacked, re-sorted, estimated from or a single trace to
// begin with.
std::size_t gathers_for_a_picture(const PlannedFlow& flow) {
  constexpr std::size_t short_section = 40;
  const bool has_sections = std::ranges::any_of(flow.nodes, [](const PlannedNode& node) {
    return node.wired->live && std::ranges::any_of(node.streams, &Stream::single_traces);
  });
  return has_sections || rearranges(flow) || flow.passes.size() > 1 ? short_section : 1;
}

std::vector<Range> ranges_at(Source& source, const std::vector<std::uint64_t>& places,
                             std::size_t gathers) {
  const std::uint64_t size = source.size().value();
  std::vector<Range> ranges;
  for (const std::uint64_t place : places) {
    std::uint64_t begin = source.boundary(std::max(place, ranges.empty() ? 0 : ranges.back().end));
    if (begin == size && !ranges.empty()) break;
    if (begin == size) begin = source.boundary(0);
    std::uint64_t end = begin;
    for (std::size_t i = 0; i < gathers && end < size; ++i) end = source.boundary(end + 1);
    ranges.push_back({begin, end});
  }
  return ranges;
}

std::vector<Range> ranges_to_try(const PlannedFlow& flow, const PlannedNode& node,
                                 std::size_t gathers) {
  Source& source = *node.as<Source>();
  if (!source.size()) {
    throw FlowError(node.wired->spec->where,
                    place_of(node) + " reads a stream, which cannot be tried twice; read a file");
  }
  const std::vector<std::uint64_t> places = probe_positions(*source.size());
  if (has_sources_of_two_sizes(flow)) return ranges_at(source, {0}, gathers * places.size());
  if (rearranges(flow)) return ranges_at(source, {places[0]}, gathers * places.size());
  return ranges_at(source, places, gathers);
}

// By a source node's index.
using TrialRanges = std::map<std::size_t, std::vector<Range>>;

// A job for each place. A sort gives all that it has, since it had only those gathers.
void try_pass(FlowRun& run, Keeper& keeper, const TrialRanges& ranges) {
  PlannedFlow& flow = run.flow();
  const Worker worker(run, keeper, keeper.ledger().history, {});
  const bool allows_overlap = !worker.sources().differ_at_a_join();
  std::size_t places = 1;
  for (const auto& [source, own] : ranges) places = std::max(places, own.size());
  for (std::size_t place = 0; place < places; ++place) {
    Job job = worker.new_job();
    job.probe = place;
    job.allows_overlap = allows_overlap;
    for (const Actor& actor : job.pass.actors) {
      const auto own = ranges.find(flow.root_of(actor.node));
      if (!actor.is_source() || own == ranges.end()) continue;
      const std::uint64_t size = job.sources.at(actor.id)->size().value_or(0);
      const Range range = place < own->second.size() ? own->second[place] : Range{size, size};
      job.ranges[actor.id] = {std::min(range.begin, size), std::min(range.end, size)};
    }
    Engine(flow, std::move(job)).stream();
  }
}

void try_flow(FlowRun& run, std::size_t gathers) {
  const PlannedFlow& flow = run.plan(PlannedFlow::Purpose::trial);
  if (gathers == 0) gathers = gathers_for_a_picture(flow);
  TrialRanges ranges;
  for (const std::size_t source : flow.all<Source>()) {
    const PlannedNode& node = flow.nodes[source];
    ranges[source] =
        blame([&] { return ranges_to_try(flow, node, gathers); }, [&] { return place_of(node); });
  }
  Keeper keeper(run,
                {.tag = "trial", .kept = Workspace::Kept::nothing, .detail = Detail::snapshots});
  keeper.start_afresh();
  do {
    try_pass(run, keeper, ranges);
  } while (close_pass(run, keeper));
}

}  // namespace

Summary run_trial(const Flow& flow, std::size_t gathers, RunOptions options) {
  options.snapshots = true;
  FlowRun run(flow, options);
  return run.on_its_threads([&] { try_flow(run, gathers); }).summary();
}

}  // namespace gatherflow
