#include "gatherflow/run.hpp"

#include <algorithm>

#include "plan/file_claims.hpp"
#include "run/obstacles.hpp"
#include "run/share.hpp"

namespace gatherflow {
namespace {

void plan_as_asked(Session& session, PlannedFlow::Purpose purpose) {
  const RunOptions& options = session.options();
  if (options.shard) require_valid(*options.shard);
  const PlannedFlow& flow = session.plan(purpose);
  if (options.shard) refuse(obstacle_to_splitting(flow));
  if (options.resume) refuse(obstacle_to_resuming(flow));
}

void run_whole(Session& session) {
  const PlannedFlow& flow = session.flow();
  const bool writes_files = std::ranges::any_of(flow.outputs, [](const PlannedOutput& output) {
    return !output.path.empty() && !is_stream(output.path);
  });
  Share share(session, {.tag = std::string(Workspace::whole),
                        .notice = notice_for(session.options()),
                        .checkpoints = writes_files && !obstacle_to_resuming(flow)});
  share.expect({0, 1});
  share.stream({0, 1});
  session.require_unchanged_inputs();
  session.finish(share.workspace().tapes());
  share.workspace().commit();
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
