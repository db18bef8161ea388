#include <fmt/core.h>

#include "core/text.hpp"
#include "gatherflow/run.hpp"
#include "run/obstacles.hpp"
#include "run/share.hpp"

namespace gatherflow {
namespace {

// A shard's files, locked, and either its ledger or what is wrong with it.
struct StoredShard {
  StoredShard(Session& session, Shard shard)
      : workspace(session.flow(), Workspace::shard_tag(shard), true) {
    std::optional<Ledger> stored = workspace.stored_ledger();
    if (!stored) throw DataError("missing");
    const std::string changed = session.changes_since(*stored);
    if (!changed.empty()) throw DataError("of another run (" + changed + ")");
    if (stored->segments.empty()) throw DataError("unfinished");
    if (!workspace.rewind_to(*stored)) throw DataError("damaged");
    ledger = std::move(*stored);
  }

  Workspace workspace;
  Ledger ledger;
};

void require_all(Session& session, std::size_t count) {
  std::map<std::string, std::vector<std::string>> by_fault;
  for (std::size_t index = 1; index <= count; ++index) {
    try {
      const StoredShard shard(session, {index, count});
    } catch (const Error& error) {
      by_fault[error.what()].push_back(std::to_string(index));
    }
  }
  if (by_fault.empty()) return;
  std::string message = fmt::format("cannot merge {}:", counted(count, "shard"));
  for (const auto& [fault, indices] : by_fault) {
    message += fmt::format("\n  shard{} {}: {}", indices.size() > 1 ? "s" : "",
                           list_in_words(indices, "and"), fault);
  }
  throw DataError(message + fmt::format("\nRun each with --shard I/{}, and merge again.", count));
}

void merge_shards(Session& session, std::size_t count) {
  require_valid({count, count});
  refuse(obstacle_to_splitting(session.plan(PlannedFlow::Purpose::run)));
  require_all(session, count);

  Workspace& whole = session.open_workspace(Workspace::whole, true);
  whole.start_afresh();
  for (std::size_t index = 1; index <= count; ++index) {
    const StoredShard shard(session, {index, count});
    for (std::size_t i = 0; i < whole.tapes().size(); ++i) {
      const Tape* part = shard.workspace.tapes()[i];
      if (part != nullptr) whole.tapes()[i]->append_all_of(*part);
    }
    session.absorb(shard.ledger);
    session.list_rank(shard.ledger);
  }
  session.finish(whole.tapes());
  whole.commit();
  for (std::size_t index = 1; index <= count; ++index) {
    Workspace(session.flow(), Workspace::shard_tag({index, count}), true).forget_ledger();
  }
}

}  // namespace

Summary merge(const Flow& flow, std::size_t shards, const RunOptions& options) {
  return Session::conduct(flow, options, [&](Session& session) { merge_shards(session, shards); });
}

}  // namespace gatherflow
