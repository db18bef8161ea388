#include "stores/pass_sources.hpp"

#include <algorithm>

#include "core/blame.hpp"
#include "stores/gather_spool.hpp"
#include "stores/numbered_source.hpp"
#include "stores/sorted_source.hpp"

namespace gatherflow {

namespace {

// Comparing all would read every header. Sources that differ only between these make a join fail.
constexpr std::uint64_t boundaries_compared = 32;

bool have_other_boundaries(Source& one, Source& other, std::uint64_t samples) {
  const std::optional<std::uint64_t> size = one.size();
  if (size != other.size()) return true;
  for (std::uint64_t i = 0; size && i < std::min(samples, *size); ++i) {
    const std::uint64_t position = *size / std::min(samples, *size) * i + 1;
    if (one.boundary(position) != other.boundary(position)) return true;
  }
  return false;
}

std::unique_ptr<Source> source_of_sorted(const PlannedFlow& flow, const Pass& pass,
                                         const Actor& recall, const ClosedFiles& files) {
  const bool is_remade = std::ranges::any_of(pass.actors, [&](const Actor& actor) {
    return actor.node == recall.node && actor.part == Actor::Part::work;
  });
  if (!is_remade) return std::make_unique<SortedSource>(flow, recall.store, files);
  return flow.nodes[recall.node].as<Remaking>()->remake(
      std::make_unique<SortedStore>(flow, recall.store, files));
}

}  // namespace

PassSources::PassSources(const PlannedFlow& flow, const Pass& pass, const ClosedFiles& files)
    : flow_(flow), pass_(pass) {
  std::map<std::size_t, Source*> by_root;
  std::vector<const Actor*> spools;
  for (const Actor& actor : pass.actors) {
    if (!actor.is_source()) continue;
    if (actor.part != Actor::Part::recall) {
      by_root[actor.node] = sources_[actor.id] = flow.nodes[actor.node].as<Source>();
    } else if (flow.stores[actor.store].reorderer) {
      by_root[actor.node] = sources_[actor.id] =
          owned_.emplace_back(source_of_sorted(flow, pass, actor, files)).get();
    } else {
      spools.push_back(&actor);
    }
  }
  for (const Actor* actor : spools) {
    owned_.push_back(std::make_unique<SpoolSource>(files.tapes[flow.tapes_of(actor->store).entries],
                                                   files.pieces.at(actor->store),
                                                   by_root[flow.root_of(actor->node)]));
    sources_[actor->id] = owned_.back().get();
  }
}

bool PassSources::differ_at_a_join() const {
  // Release 0.1 took equal sizes for enough, and its shards must be cut where it cut them.
  const bool is_new_kind = flow_.passes.size() > 1 || needs_neighbours(flow_, pass_);
  const std::uint64_t samples = is_new_kind ? boundaries_compared : 0;
  const auto differ = [&](std::size_t one, std::size_t other) {
    const Actor& actor = pass_.actors[other];
    const auto compare = [&] {
      return have_other_boundaries(*sources_.at(pass_.actors[one].id), *sources_.at(actor.id),
                                   samples);
    };
    return blame(compare, [&] { return place_of(flow_.nodes[actor.node]); });
  };
  for (std::size_t i = 0; i < pass_.actors.size(); ++i) {
    if (pass_.actors[i].inputs.size() < 2) continue;
    const std::vector<std::size_t> joined = pass_.sources_of(i);
    if (std::ranges::adjacent_find(joined, differ) != joined.end()) return true;
  }
  return false;
}

std::uint64_t PassSources::native_position(std::size_t id, std::uint64_t position) const {
  const auto* numbered = dynamic_cast<const NumberedSource*>(sources_.at(id));
  return numbered != nullptr ? numbered->native(position) : position;
}

void PassSources::number_by_gathers() {
  for (const Actor& actor : pass_.actors) {
    if (!actor.is_source()) continue;
    Source*& source = sources_.at(actor.id);
    blame([&] { owned_.push_back(std::make_unique<NumberedSource>(*source)); },
          [&] { return place_of(flow_.nodes[actor.node]); });
    source = owned_.back().get();
  }
}

}  // namespace gatherflow
