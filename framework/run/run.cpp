#include "gatherflow/run.hpp"

#include <algorithm>

#include "core/file.hpp"
#include "plan/file_claims.hpp"
#include "plan/obstacles.hpp"
#include "run/closing.hpp"
#include "run/worker.hpp"

namespace gatherflow {
namespace {

bool has_file_output(const PlannedFlow& flow) {
  return std::ranges::any_of(flow.outputs, [](const PlannedOutput& output) {
    return !output.path.empty() && !is_stream(output.path);
  });
}

void plan_as_asked(FlowRun& run, PlannedFlow::Purpose purpose) {
  const RunOptions& options = run.options();
  if (options.shard) require_valid(*options.shard);
  const PlannedFlow& flow = run.plan(purpose);
  if (options.shard) refuse(flow.obstacle);
  // Any flow can go on from having streamed all of its gathers.
  if (options.resume && !Workspace::has_ledger_of(flow, whole_tag)) refuse(flow.obstacle);
}

Workspace::Kept what_can_be_kept(const PlannedFlow& flow) {
  if (!flow.spec.keeps_progress || !has_file_output(flow) || stream_output(flow))
    return Workspace::Kept::outputs;
  return flow.obstacle ? Workspace::Kept::results : Workspace::Kept::all;
}

void run_whole(FlowRun& run) {
  Keeper whole(run, {.kept = what_can_be_kept(run.flow()), .detail = detail_for(run.options())});
  whole.start_as_asked();
  whole.salvaging([&] {
    do {
      // The range is the one division, which is everything.
      if (whole.ledger().finished.empty())
        Worker(run, whole, whole.ledger().history, {}).stream_all_of({0, 1});
    } while (close_pass(run, whole));
  });
}

void run_shard(FlowRun& run, Shard shard) {
  const Ledger closed = run.ledger_of_closed_passes().value_or(Ledger());
  run.list_passes(closed.history.passes);
  // Whether the merge will want a report is not known yet.
  Keeper own(run, {.tag = shard_tag(shard), .detail = Detail::snapshots, .only_pass = closed.pass});
  own.start_as_asked();
  if (own.ledger().finished.empty()) {
    Worker worker(run, own, closed.history, {shard.count, shard.index - 1});
    own.salvaging([&] { worker.stream_all_of({shard.index - 1, shard.index}); });
    own.save(Keeper::Saved::for_good);
  }

  run.finish_part(own.workspace().tapes());
}

}  // namespace

Account check_with_passes(const Flow& flow, const RunOptions& options) {
  FlowRun run(flow, options);
  return run.on_its_threads([&] {
    plan_as_asked(run, PlannedFlow::Purpose::check);
    if (const std::optional<Ledger> closed = run.ledger_of_closed_passes())
      run.list_passes(closed->history.passes);
  });
}

Account run_with_passes(const Flow& flow, const RunOptions& options) {
  FlowRun run(flow, options);
  return run.on_its_threads([&] {
    plan_as_asked(run, PlannedFlow::Purpose::run);
    options.shard ? run_shard(run, *options.shard) : run_whole(run);
  });
}

Summary check(const Flow& flow, const RunOptions& options) {
  return check_with_passes(flow, options).summary();
}

Summary run(const Flow& flow, const RunOptions& options) {
  return run_with_passes(flow, options).summary();
}

std::size_t passes_left(const Flow& flow, const RunOptions& options) {
  return check_with_passes(flow, options).passes_left();
}

}  // namespace gatherflow
