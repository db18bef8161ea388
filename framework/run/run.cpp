#include "gatherflow/run.hpp"

#include <algorithm>

#include "core/file.hpp"
#include "plan/file_claims.hpp"
#include "run/obstacles.hpp"
#include "run/share.hpp"

namespace gatherflow {
namespace {

bool has_file_output(const PlannedFlow& flow) {
  return std::ranges::any_of(flow.outputs, [](const PlannedOutput& output) {
    return !output.path.empty() && !is_stream(output.path);
  });
}

void plan_as_asked(Session& session, PlannedFlow::Purpose purpose) {
  const RunOptions& options = session.options();
  if (options.shard) require_valid(*options.shard);
  const PlannedFlow& flow = session.plan(purpose);
  if (options.shard) refuse(obstacle_to_splitting(flow));
  // Any flow can go on from having streamed all of its gathers.
  if (options.resume && !Workspace::has_ledger_of(flow, Workspace::whole)) {
    refuse(obstacle_to_resuming(flow));
  }
}

void run_whole(Session& session) {
  const PlannedFlow& flow = session.flow();
  const bool lasting = has_file_output(flow) && !stream_output(flow);
  Share share(session, {.tag = std::string(Workspace::whole),
                        .notice = notice_for(session.options()),
                        .lasting = lasting,
                        .checkpoints = lasting && !obstacle_to_resuming(flow)});
  if (share.ledger().segments.empty()) {
    share.expect({0, 1});
    share.stream({0, 1});
    session.require_unchanged_inputs();
  }
  share.complete();
}

void run_shard(Session& session, Shard shard) {
  // Whether the merge will want a report is not known yet.
  Share share(
      session,
      {.tag = Workspace::shard_tag(shard), .parts = shard.count, .notice = Notice::snapshots});
  if (share.ledger().segments.empty()) {
    const Range part{shard.index - 1, shard.index};
    share.expect(part);
    share.stream(part);
    session.require_unchanged_inputs();
    share.save();
  }
  session.finish_shard(share.workspace().tapes());
}

}  // namespace

Summary check(const Flow& flow, const RunOptions& options) {
  return Session::conduct(
      flow, options, [](Session& session) { plan_as_asked(session, PlannedFlow::Purpose::check); });
}

Summary run(const Flow& flow, const RunOptions& options) {
  return Session::conduct(flow, options, [&](Session& session) {
    plan_as_asked(session, PlannedFlow::Purpose::run);
    options.shard ? run_shard(session, *options.shard) : run_whole(session);
  });
}

}  // namespace gatherflow
