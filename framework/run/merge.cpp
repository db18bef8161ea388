#include <fmt/format.h>

#include "core/text.hpp"
#include "gatherflow/run.hpp"
#include "plan/obstacles.hpp"
#include "run/closing.hpp"

namespace gatherflow {
namespace {

// A shard's files, locked, and either its ledger or what is wrong with it.
struct StoredShard {
  StoredShard(FlowRun& run, Shard shard, std::size_t pass)
      : workspace(run.flow(), shard_tag(shard), Workspace::Kept::all, pass) {
    std::optional<Ledger> stored = workspace.stored_ledger();
    if (!stored || stored->pass != pass) throw DataError("missing");
    const std::string changed = run.changes_since(*stored);
    if (!changed.empty()) throw DataError("of another run (" + changed + ")");
    if (stored->finished.empty()) throw DataError("unfinished");
    if (!workspace.rewind_to(*stored)) throw DataError("damaged");
    ledger = std::move(*stored);
  }

  Workspace workspace;
  Ledger ledger;
};

void require_all(FlowRun& run, std::size_t count, std::size_t pass) {
  std::map<std::string, std::vector<std::string>> by_fault;
  for (std::size_t index = 1; index <= count; ++index) {
    try {
      const StoredShard shard(run, {index, count}, pass);
    } catch (const Error& error) {
      by_fault[error.what()].push_back(std::to_string(index));
    }
  }
  if (by_fault.empty()) return;
  const std::size_t passes = run.flow().passes.size();
  std::string message =
      fmt::format("cannot merge {}{}:", counted(count, "shard"),
                  passes > 1 ? fmt::format(" of pass {} of {}", pass + 1, passes) : "");
  for (const auto& [fault, indices] : by_fault) {
    message += fmt::format("\n  shard{} {}: {}", indices.size() > 1 ? "s" : "",
                           list_in_words(indices, "and"), fault);
  }
  throw DataError(message + fmt::format("\nRun each with --shard I/{}, and merge again.", count));
}

void merge_shards(FlowRun& run, std::size_t count) {
  require_valid({count, count});
  const PlannedFlow& flow = run.plan(PlannedFlow::Purpose::run);
  refuse(flow.obstacle);
  std::optional<Ledger> closed = run.ledger_of_closed_passes();
  const std::size_t pass = closed ? closed->pass : 0;
  require_all(run, count, pass);

  Keeper whole(run, {.detail = Detail::snapshots});
  closed ? whole.start_after(std::move(*closed)) : whole.start_afresh();
  const std::vector<Tape*>& tapes = whole.workspace().tapes();
  std::vector<RankSummary> shards;
  for (std::size_t index = 1; index <= count; ++index) {
    const StoredShard shard(run, {index, count}, pass);
    for (std::size_t i = 0; i < tapes.size(); ++i) {
      const Tape* tape = shard.workspace.tapes()[i];
      if (tape != nullptr && !is_store_data(flow, i)) tapes[i]->append_all_of(*tape);
    }
    shards.push_back(take_part(run, whole, shard_tag({index, count}), shard.ledger));
  }
  if (close_pass(run, whole, std::move(shards))) run.finish_part(tapes);
  for (std::size_t index = 1; index <= count; ++index)
    Workspace(flow, shard_tag({index, count}), Workspace::Kept::all, pass).forget_ledger();
}

}  // namespace

Account merge_with_passes(const Flow& flow, std::size_t shards, const RunOptions& options) {
  FlowRun run(flow, options);
  return run.on_its_threads([&] { merge_shards(run, shards); });
}

Summary merge(const Flow& flow, std::size_t shards, const RunOptions& options) {
  return merge_with_passes(flow, shards, options).summary();
}

}  // namespace gatherflow
