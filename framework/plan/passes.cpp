#include "plan/passes.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "core/node_traits.hpp"
#include "core/reordering.hpp"
#include "plan/planned_flow.hpp"

namespace gatherflow {
namespace {

// Reading scattered traces costs little from the page cache, and far more than a copy from a disk.
// It is no share of the memory, since all the machines of a run must decide alike.
constexpr std::uint64_t largest_cached_file = std::uint64_t{8} << 30U;

// Such a node takes in all of its input in one pass, and gives gathers in a later one.
bool ends_a_pass(const PlannedNode& node) {
  return node.as<Reordering>() != nullptr || node.as<TwoPassMap>() != nullptr;
}

// The pass in which such a node takes its input. A Remaking needs no estimate for that.
std::size_t taking_pass(const PlannedFlow& flow, const std::vector<std::size_t>& earliest,
                        std::size_t node) {
  return flow.nodes[node].as<Remaking>() != nullptr ? earliest[flow.wiring[node].inputs[0].node]
                                                    : earliest[node] - 1;
}

// For each node, the first pass in which it could give gathers.
std::vector<std::size_t> earliest_passes(const PlannedFlow& flow) {
  std::vector<std::size_t> earliest(flow.nodes.size());
  for (std::size_t i = 0; i < earliest.size(); ++i) {
    for (const Link& link : flow.wiring[i].inputs)
      earliest[i] = std::max(earliest[i], earliest[link.node]);
    const bool remakes = flow.nodes[i].as<Remaking>() != nullptr;
    if (remakes) earliest[i] += 2;
    for (const std::size_t from : flow.wiring[i].estimators)
      earliest[i] = std::max(earliest[i], earliest[from] + 1);
    if (ends_a_pass(flow.nodes[i]) && !remakes) ++earliest[i];
  }
  return earliest;
}

// A node works in the first pass that needs its gathers, which spares storing them. If no later
// pass depends on it, as with a picture, it works when its input goes by.
std::vector<std::size_t> working_passes(const PlannedFlow& flow,
                                        const std::vector<std::size_t>& earliest) {
  std::vector<std::optional<std::size_t>> due(flow.nodes.size());
  for (std::size_t i = due.size(); i-- > 0;) {
    const WiredNode& node = flow.wiring[i];
    if (!node.live) continue;
    if (node.is_estimator) due[i] = earliest[i];
    const std::optional<std::size_t> takes =
        ends_a_pass(flow.nodes[i]) ? taking_pass(flow, earliest, i) : due[i];
    for (const Link& link : node.inputs) {
      if (!takes && earliest[i] == earliest[link.node]) continue;
      const std::size_t pass = takes.value_or(earliest[i]);
      due[link.node] = std::min(pass, due[link.node].value_or(pass));
    }
  }
  std::vector<std::size_t> working = earliest;
  for (std::size_t i = 0; i < working.size(); ++i) {
    for (const Link& link : flow.wiring[i].inputs)
      working[i] = std::max(working[i], working[link.node]);
    working[i] = due[i].value_or(working[i]);
  }
  return working;
}

// Passes are cast from the last to the first, so that each knows what the later ones need stored.
class Casting {
 public:
  explicit Casting(PlannedFlow& flow)
      : flow_(flow), earliest_(earliest_passes(flow)), working_(working_passes(flow, earliest_)) {
    for (std::size_t i = 0; i < flow.nodes.size(); ++i) {
      is_light_.push_back(is_cheap_to_repeat(i));
      if (flow.nodes[i].order() != nullptr) add_reordering(i);
    }
  }

  void cast_all() {
    std::size_t last = 0;
    for (const std::size_t node : flow_.all<Node>()) last = std::max(last, working_[node]);
    flow_.passes.resize(last + 1);
    for (pass_ = last + 1; pass_-- > 0;) cast_pass();
  }

 private:
  // The same gathers, before any nodes that only look at them.
  Link before_onlookers(Link link) const {
    while (link.port == 0 && flow_.wiring[link.node].type->passes_through &&
           flow_.nodes[link.node].as<Map>() != nullptr) {
      link = flow_.wiring[link.node].inputs.front();
    }
    return link;
  }

  bool is_cheap_to_repeat(std::size_t index) const {
    const PlannedNode& node = flow_.nodes[index];
    if (node.as<Reordering>() != nullptr) return true;
    if (node.as<LightNode>() == nullptr) return false;
    if (const Source* source = node.as<Source>()) return source->size().has_value();
    return std::ranges::all_of(node.wired->inputs,
                               [&](Link link) { return is_light_[before_onlookers(link).node]; });
  }

  void add_reordering(std::size_t node) {
    const Link input = flow_.wiring[node].inputs.front();
    flow_.stores.push_back({.input = input,
                            .reorderer = node,
                            .is_private = flow_.nodes[node].as<Remaking>() != nullptr,
                            .written_in = taking_pass(flow_, earliest_, node)});
    TraceFile* file = flow_.nodes[before_onlookers(input).node].as<TraceFile>();
    const std::optional<std::uint64_t> traces = file == nullptr ? std::nullopt : file->size();
    if (!traces) return;
    const std::vector<SortKey>& by = flow_.nodes[node].order()->by;
    flow_.stores.back().is_in_place =
        by.empty() ||
        *traces * trace_bytes(flow_.stream(input).time.samples) <= largest_cached_file ||
        file->runs_along(by.front().key);
  }

  void cast_pass() {
    cast_.clear();
    for (const std::size_t node : flow_.all<Node>()) {
      if (working_[node] == pass_) provide({node, 0});
      if (flow_.nodes[node].as<TwoPassMap>() != nullptr && earliest_[node] == pass_ + 1)
        add_node(Actor::Part::survey, node);
    }
    for (std::size_t store = 0; store < flow_.stores.size(); ++store) {
      if (flow_.stores[store].written_in != pass_) continue;
      add_store(Actor::Part::record, store, {provide(flow_.stores[store].input)});
    }
  }

  // The port of an actor that gives a node's gathers in this pass.
  Link provide(Link link) {
    if (working_[link.node] != pass_) link = before_onlookers(link);
    const bool works_now = working_[link.node] == pass_;
    if (flow_.nodes[link.node].as<Reordering>() == nullptr && (works_now || is_light_[link.node])) {
      return {add_node(works_now ? Actor::Part::work : Actor::Part::repeat, link.node), link.port};
    }
    const std::size_t store = find_store(link, false);
    if (store == flow_.stores.size())
      flow_.stores.push_back({.input = link, .written_in = working_[link.node]});
    return recall(store);
  }

  std::size_t find_store(Link output, bool is_private) const {
    const auto found = std::ranges::find_if(flow_.stores, [&](const Store& store) {
      return store.output() == output && store.is_private == is_private;
    });
    return found - flow_.stores.begin();
  }

  Link recall(std::size_t store) {
    flow_.stores[store].last_read_in = std::max(flow_.stores[store].last_read_in, pass_);
    return {add_store(Actor::Part::recall, store, {}), 0};
  }

  std::size_t add_node(Actor::Part part, std::size_t node) {
    if (const auto found = cast_.find(node); found != cast_.end()) return found->second;
    Actor actor{.part = part, .node = node, .id = node};
    if (flow_.nodes[node].as<Remaking>() != nullptr) {
      actor.inputs = {recall(find_store({node, 0}, true))};
    } else {
      for (const Link& link : flow_.wiring[node].inputs) actor.inputs.push_back(provide(link));
    }
    return add(std::move(actor));
  }

  std::size_t add_store(Actor::Part part, std::size_t store, std::vector<Link> inputs) {
    return add({part, flow_.stores[store].output().node, flow_.nodes.size() + store, store,
                std::move(inputs)});
  }

  std::size_t add(Actor actor) {
    std::vector<Actor>& actors = flow_.passes[pass_].actors;
    const auto [place, is_new] = cast_.try_emplace(actor.id, actors.size());
    if (is_new) actors.push_back(std::move(actor));
    return place->second;
  }

  PlannedFlow& flow_;
  std::vector<std::size_t> earliest_;
  std::vector<std::size_t> working_;
  std::vector<bool> is_light_;  // the node, and all that feeds it
  std::size_t pass_ = 0;
  std::map<std::size_t, std::size_t> cast_;  // from an actor's id to its place in the pass
};

}  // namespace

std::vector<std::size_t> Pass::sources_of(std::size_t actor) const {
  std::vector<bool> reaches(actor + 1);
  reaches[actor] = true;
  std::vector<std::size_t> sources;
  for (std::size_t i = actor + 1; i-- > 0;) {
    if (!reaches[i]) continue;
    if (actors[i].is_source()) sources.push_back(i);
    for (const Link& link : actors[i].inputs) reaches[link.node] = true;
  }
  return sources;
}

bool needs_neighbours(const PlannedFlow& flow, const Actor& actor) {
  const PlannedNode& node = flow.nodes[actor.node];
  if (actor.part == Actor::Part::survey && node.as<LearnsItsReach>() != nullptr) return false;
  return !actor.is_store() && node.reach.each_side > 0;
}

bool needs_neighbours(const PlannedFlow& flow, const Pass& pass) {
  return std::ranges::any_of(pass.actors,
                             [&](const Actor& actor) { return needs_neighbours(flow, actor); });
}

void plan_passes(PlannedFlow& flow) { Casting(flow).cast_all(); }

}  // namespace gatherflow
