#include "engine/engine.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "engine/map_runner.hpp"
#include "engine/source_pump.hpp"
#include "engine/stage_pump.hpp"
#include "engine/store_runner.hpp"
#include "engine/zip.hpp"

namespace gatherflow {
namespace engine {

// The graph runs until no task is left. Then it has finished, or its sources have paused for a
// checkpoint or reached the ends of their ranges, or a join holds the tickets that its other input
// needs.
class Graph {
 public:
  // Windows get about `lead` gathers from before the ranges.
  Graph(PlannedFlow& flow, const Job& job, std::uint64_t lead)
      : context_(flow, job), overlaps_(reads_overlap(flow, job)) {
    const std::vector<Actor>& actors = job.pass.actors;
    const auto pumps = static_cast<std::size_t>(std::ranges::count_if(
        actors, [&](const Actor& actor) { return actor.is_source() || is_stage(actor); }));
    bool is_joined_late = false;
    for (std::size_t i = 0; i < actors.size(); ++i) {
      if (!actors[i].is_source()) continue;
      SourcePump& source =
          sources_.try_emplace(i, context_, i, flow.streaming_memory / pumps).first->second;
      add_pump(i, source);
      is_joined_late = !source.queue_lead(lead) || is_joined_late;
    }
    for (std::size_t i = 0; i < actors.size(); ++i) {
      if (!actors[i].is_source()) add(i, flow.streaming_memory / pumps, is_joined_late);
    }
  }

  Graph(const Graph&) = delete;
  Graph& operator=(const Graph&) = delete;

  // Tickets point at the pumps' throttles, so whatever may hold one goes first.
  ~Graph() {
    context_.stopped = true;
    context_.graph.cancel();
    context_.graph.wait_for_all();
    context_.graph.reset();
    for (auto& [actor, zip] : zips_) zip.clear();
    for (StagePump& stage : stages_) stage.clear();
  }

  // Reads the lead, and writes nothing. False if that leaves a window short of neighbours.
  bool lead_in() {
    while (!are_sources_idle()) {
      if (context_.is_pausing()) throw Cancelled("the run was suspended");
      if (!advance()) spill();
    }
    flush_windows();
    if (any_window([](std::size_t, const Window& window) { return !window.has_lead(); }))
      return false;
    for (auto& [actor, source] : sources_) source.queue_range();
    schedule_pause();
    return true;
  }

  std::optional<Positions> stream() {
    std::optional<Positions> positions;
    while (!positions) {
      if (std::exchange(is_paused_, false)) end_pause();
      const bool moved = advance();
      if (std::ranges::all_of(pumps_, &Pump::finished)) break;
      const bool is_past_ranges = overlaps_ && are_sources_idle();
      if (is_past_ranges && !queue_overlap()) break;
      if (context_.is_pausing() && !is_amid_a_position()) {
        positions = pause();
      } else if (!moved && !is_past_ranges && !spill()) {
        throw std::logic_error("the flow graph has stalled");
      }
    }
    for (StoreRunner& store : stores_) store.flush();
    return positions;
  }

 private:
  bool is_stage(const Actor& actor) const {
    return actor.part == Actor::Part::work &&
           context_.flow.nodes[actor.node].as<Stage>() != nullptr;
  }

  void add(std::size_t index, std::size_t budget, bool is_joined_late) {
    const Actor& actor = context_.actor(index);
    const PlannedNode& node = context_.node_of(index);
    const std::vector<Link>& links = actor.inputs;
    if (actor.part == Actor::Part::record)
      return connect(links[0], stores_.emplace_back(context_, index).inlet());
    if (is_stage(actor)) {
      add_pump(index, stages_.emplace_back(context_, index, budget));
      return connect(links[0], stages_.back().inlet());
    }
    MapRunner& map = maps_.emplace_back(context_, index);
    for (std::size_t i = 0; i < node.streams.size(); ++i) outlets_[{index, i}] = &map.outlet(i);
    if (links.size() == 1 && !node.has_spool && node.reach.each_side == 0)
      return connect(links[0], map.inlet());
    Zip& zip = zips_.try_emplace(index, context_, index, map.inlet(), is_joined_late).first->second;
    for (std::size_t i = 0; i < links.size(); ++i) connect(links[i], zip.inlet(i));
  }

  void add_pump(std::size_t index, Pump& pump) {
    pumps_.push_back(&pump);
    outlets_[{index, 0}] = &pump.outlet();
  }

  void connect(Link from, Inlet& to) {
    tbb::flow::make_edge(*outlets_.at({from.node, from.port}), to);
  }

  // Runs until no task is left. False if no pump sent anything.
  bool advance() {
    const std::uint64_t before = parcels_sent_;
    for (Pump* pump : pumps_) pump->wake();
    context_.wait();
    parcels_sent_ = 0;
    for (const Pump* pump : pumps_) parcels_sent_ += pump->parcels_sent();
    return parcels_sent_ > before;
  }

  bool spill() {
    bool freed = false;
    for (auto& [actor, zip] : zips_) freed = zip.spill() || freed;
    context_.wait();
    return freed;
  }

  bool are_sources_idle() const {
    return std::ranges::all_of(sources_, [](const auto& one) { return one.second.is_idle(); });
  }

  bool is_amid_a_position() const {
    return std::ranges::any_of(sources_,
                               [](const auto& one) { return one.second.is_amid_a_position(); });
  }

  template <class Test>
  bool any_window(const Test& test) const {
    return std::ranges::any_of(zips_, [&](const auto& one) {
      return one.second.window() != nullptr && test(one.first, *one.second.window());
    });
  }

  void flush_windows() {
    for (auto& [actor, zip] : zips_) {
      zip.flush();
      context_.wait();
    }
  }

  // False if no window waits for gathers from beyond the ranges, so that the job is done.
  bool queue_overlap() {
    flush_windows();
    const auto waits = [&](std::size_t actor, const Window& window) {
      return window.has_waiting_by(context_.duties[actor].own.end);
    };
    if (!any_window(waits)) {
      for (auto& [actor, zip] : zips_) zip.refuse_own_leftovers();
      return false;
    }
    for (auto& [actor, source] : sources_) source.queue_overlap();
    return true;
  }

  // How far the actors have come, if a checkpoint can be taken there.
  std::optional<Positions> pause() {
    const Job& job = context_.job;
    is_paused_ = true;
    is_suspended_ = job.stop != nullptr && job.stop->suspended();
    last_wait_ = is_suspended_ ? 0 : seconds_since(context_.pause_at);
    if (!job.checkpoint_seconds) return std::nullopt;
    if (overlaps_) return positions_of_all();
    if (!level_joins() || is_amid_a_position()) return std::nullopt;
    Positions positions;
    for (const auto& [actor, source] : sources_)
      positions[context_.actor(actor).id] = source.position();
    return positions;
  }

  // What waits in a window, or at a join behind one, is made again by a resumed run.
  std::optional<Positions> positions_of_all() {
    Positions positions;
    std::vector<std::uint64_t> reached(context_.duties.size(), Range().end);
    for (std::size_t i = 0; i < reached.size(); ++i) {
      const Actor& actor = context_.actor(i);
      if (actor.is_source()) reached[i] = sources_.at(i).position();
      for (const Link& link : actor.inputs) reached[i] = std::min(reached[i], reached[link.node]);
      if (const auto zip = zips_.find(i); zip != zips_.end()) {
        if (!zip->second.is_level_at(reached[i])) return std::nullopt;
        const Window* window = zip->second.window();
        if (window != nullptr && window->waiting() > 0) reached[i] = window->released_to();
      }
      positions[actor.id] =
          std::clamp(reached[i], context_.duties[i].own.begin, context_.duties[i].own.end);
    }
    return positions;
  }

  void end_pause() {
    if (is_suspended_) throw Cancelled("the run was suspended");
    schedule_pause();
  }

  // A checkpoint has no room for gathers that wait at a join, so the sources that lag catch up.
  bool level_joins() {
    const std::size_t most_rounds = 16 + 2 * zips_.size();
    for (std::size_t round = 0; round < most_rounds; ++round) {
      std::map<std::size_t, std::size_t> owed;
      // One join at a time, since a later one may only be waiting for it.
      for (const auto& [actor, zip] : zips_) {
        if (owed.empty()) add_shortfalls(actor, zip, owed);
      }
      if (owed.empty()) return true;
      for (const auto& [source, gathers] : owed) sources_.at(source).grant(gathers);
      if (!advance()) spill();
      for (auto& [index, source] : sources_) source.grant(0);
    }
    return false;
  }

  void add_shortfalls(std::size_t actor, const Zip& zip,
                      std::map<std::size_t, std::size_t>& owed) const {
    const std::vector<Link>& links = context_.actor(actor).inputs;
    for (std::size_t i = 0; i < links.size(); ++i) {
      if (zip.shortfall(i) == 0) continue;
      for (const std::size_t source : context_.job.pass.sources_of(links[i].node)) {
        owed[source] = std::max(owed[source], zip.shortfall(i));
      }
    }
  }

  // While the graph drains for a pause, threads go idle: about a quarter of the wait, with four
  // parcels for each. Slow gathers therefore get fewer pauses, which keeps the loss near 2%.
  void schedule_pause() {
    constexpr double harmless_wait = 0.25;
    const Job& job = context_.job;
    if (!job.checkpoint_seconds) return;
    const double factor = job.threads == 1 ? 1 : std::clamp(last_wait_ / harmless_wait, 1.0, 100.0);
    const std::chrono::duration<double> interval(*job.checkpoint_seconds * factor);
    context_.pause_at = Clock::now() + std::chrono::duration_cast<Clock::duration>(interval);
    // However short the interval, the run gains a gather in it.
    for (auto& [index, source] : sources_) source.grant(1);
  }

  Context context_;
  const bool overlaps_;

  std::map<std::size_t, SourcePump> sources_;  // by their actors' places in the pass
  std::deque<StagePump> stages_;
  std::deque<MapRunner> maps_;
  std::deque<StoreRunner> stores_;
  std::map<std::size_t, Zip> zips_;  // likewise
  std::vector<Pump*> pumps_;
  std::map<std::pair<std::size_t, std::size_t>, Outlet*> outlets_;
  std::uint64_t parcels_sent_ = 0;
  bool is_paused_ = false;
  bool is_suspended_ = false;
  double last_wait_ = 0;  // seconds that the graph took to drain for the last pause
};

}  // namespace engine

Engine::Engine(PlannedFlow& flow, Job job) : flow_(flow), job_(std::move(job)) {}

Engine::~Engine() = default;

std::optional<Positions> Engine::stream() {
  // Nodes may drop gathers, and lines have any length, so only a trial shows how long the lead must
  // be.
  for (std::uint64_t lead = 2; !graph_; lead *= 2) {
    graph_ = std::make_unique<engine::Graph>(flow_, job_, lead);
    if (!graph_->lead_in()) graph_.reset();
  }
  return graph_->stream();
}

}  // namespace gatherflow
