#include "run/closing.hpp"

#include <algorithm>
#include <utility>

#include "core/blame.hpp"
#include "stores/sort_recorder.hpp"

namespace gatherflow {
namespace {

std::vector<std::size_t> stores_where(const PlannedFlow& flow, std::size_t Store::*pass,
                                      std::size_t value) {
  std::vector<std::size_t> found;
  for (std::size_t store = 0; store < flow.stores.size(); ++store) {
    if (flow.stores[store].*pass == value) found.push_back(store);
  }
  return found;
}

// What this process has added to the ledger since the last pass was closed.
RankSummary own_share(const FlowRun& run, const Ledger& ledger) {
  const History& history = ledger.history;
  return {run.gathers_read(ledger.tallies) -
              (history.tallies.empty() ? 0 : run.gathers_read(history.tallies)),
          ledger.seconds - history.seconds};
}

// Returns the bytes that the store takes.
std::uint64_t close_store(const PlannedFlow& flow, Keeper& whole, std::size_t store) {
  const std::vector<Tape*>& tapes = whole.workspace().tapes();
  const auto [entries, data, index] = flow.tapes_of(store);
  const PlannedNode& node = flow.nodes[flow.stores[store].output().node];
  if (flow.stores[store].reorderer) {
    const Clock::time_point start = Clock::now();
    const auto write = [&, &from = *tapes[entries], &to = *tapes[index]] {
      write_index(SortLayout(flow, flow.stores[store]), from, to,
                  store_folder(flow, store, whole.takes_checkpoints()));
    };
    blame(write, [&] { return place_of(node); });
    node.notes->add({.seconds = seconds_since(start)});
  }
  std::uint64_t bytes = 0;
  for (const std::size_t tape : {entries, data, index})
    bytes += tapes[tape] == nullptr ? 0 : tapes[tape]->size();
  if (const auto& pieces = whole.ledger().history.pieces; pieces.contains(store)) {
    for (const Seal& piece : pieces.at(store)) bytes += piece.size;
  }
  if (const auto megabytes = static_cast<std::int64_t>(bytes >> 20U);
      megabytes > 0 && !flow.stores[store].is_in_place)
    node.notes->count("MB spilled", megabytes);
  return bytes;
}

// A store goes only once no durable ledger needs it.
void save_and_free(const PlannedFlow& flow, Keeper& whole, const std::vector<std::size_t>& spent,
                   Keeper::Saved saved) {
  Ledger& ledger = whole.ledger();
  std::vector<std::size_t> freed;
  for (const std::size_t store : spent) {
    const StoreTapes tapes = flow.tapes_of(store);
    freed.insert(freed.end(), {tapes.entries, tapes.data, tapes.index});
    ledger.history.pieces.erase(store);
  }
  for (const std::size_t tape : freed) ledger.sizes[tape] = ledger.history.sizes[tape] = 0;
  whole.save_as_it_is(saved);
  for (const std::size_t tape : freed) {
    if (Tape* held = whole.workspace().tapes()[tape]) held->resize(0);
  }
  for (const std::size_t store : spent) whole.workspace().remove_pieces(store);
}

void begin_next_pass(FlowRun& run, Keeper& whole, std::vector<RankSummary> ranks, bool was_shared) {
  const PlannedFlow& flow = run.flow();
  Ledger& ledger = whole.ledger();
  const std::size_t pass = ledger.pass;
  ClosedPass closed{std::move(ranks)};
  for (const std::size_t store : stores_where(flow, &Store::written_in, pass))
    closed.scratch += close_store(flow, whole, store);
  run.prepare(flow.passes[pass], whole.closed_files());
  run.finish_estimates(flow.passes[pass], whole.workspace().tapes());

  ++ledger.pass;
  ledger.finished.clear();
  whole.update_ledger();
  History& history = ledger.history;
  history.passes.push_back(std::move(closed));
  history.sizes = ledger.sizes;
  history.tallies = ledger.tallies;
  history.seconds = ledger.seconds;
  run.list_passes(history.passes);

  const std::vector<std::size_t> spent = stores_where(flow, &Store::last_read_in, pass);
  if (was_shared || !spent.empty())
    return save_and_free(flow, whole, spent,
                         was_shared ? Keeper::Saved::for_good : Keeper::Saved::for_now);
  if (whole.takes_checkpoints()) whole.checkpoint_if_due();
}

void complete(FlowRun& run, Keeper& whole, std::vector<RankSummary> ranks) {
  std::vector<ClosedPass> passes = whole.ledger().history.passes;
  passes.resize(run.flow().passes.size());
  passes.back().ranks = std::move(ranks);
  run.finish(whole.workspace().tapes(), whole.closed_files());
  whole.workspace().commit();
  run.list_passes(passes);
}

}  // namespace

RankSummary take_part(FlowRun& run, Keeper& whole, std::string_view tag, const Ledger& part) {
  const PlannedFlow& flow = run.flow();
  for (const std::size_t store : stores_where(flow, &Store::written_in, part.pass)) {
    if (!flow.stores[store].is_in_place)
      whole.workspace().adopt_piece(store, tag, whole.ledger().history);
  }
  run.absorb(part);
  return {run.gathers_read(part.tallies), part.seconds};
}

bool close_pass(FlowRun& run, Keeper& whole, std::vector<RankSummary> ranks) {
  whole.update_ledger();
  const bool was_shared = !ranks.empty();
  if (!was_shared) ranks = {own_share(run, whole.ledger())};
  const bool is_last = run.flow().is_last_pass(whole.ledger().pass);
  if (is_last) {
    complete(run, whole, std::move(ranks));
  } else {
    begin_next_pass(run, whole, std::move(ranks), was_shared);
  }
  return !is_last;
}

}  // namespace gatherflow
