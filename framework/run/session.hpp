// What every kind of run has in common: a planned flow, its threads, its end and its summary.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>

#include "run/workspace.hpp"

namespace gatherflow {

class Session {
 public:
  /// Calls `body` on the run's threads, and tells `options.on_failure` of an error.
  static Summary conduct(const Flow& flow, const RunOptions& options,
                         const std::function<void(Session&)>& body);

  /// Comes before any other call.
  PlannedFlow& plan(PlannedFlow::Purpose purpose);
  PlannedFlow& flow() { return *flow_; }
  const RunOptions& options() const { return options_; }
  const Fingerprint& fingerprint() const { return fingerprint_; }
  Meter& meter() { return meter_; }
  double seconds() const { return seconds_since(start_); }

  /// Opens a workspace that lasts as long as the session. After a DataError it is removed, since
  /// resuming would only meet the same error.
  Workspace& open_workspace(std::string_view tag, bool lasting);
  /// From now on a request to suspend waits for a checkpoint.
  void begin_saving_progress() { saves_progress_ = true; }

  /// How stored work differs from this run; empty if the two may be joined. Warns if it is the work
  /// of another version.
  std::string changes_since(const Ledger& stored);

  /// Throws SystemError if an input file is no longer what it was at planning.
  void require_unchanged_inputs() const;

  std::vector<Tally> tallies() const;
  /// Adds another process's, or an earlier run's, tallies and warnings to this one's.
  void absorb(const Ledger& ledger);
  /// Lists a process under `Summary::ranks`. With none listed, this one is.
  void list_rank(const Ledger& ledger);

  /// Lets the nodes finish, on tapes that hold all the gathers' output, and reads the observations.
  void finish(const std::vector<Tape*>& tapes);
  /// Only reads the observations: the nodes finish, and the outputs appear, at the merge.
  void finish_shard(const std::vector<Tape*>& tapes);

 private:
  Session(const Flow& flow, const RunOptions& options);
  std::uint64_t gathers_read(const std::vector<Tally>& tallies) const;
  Summary summarize();
  void report_failure(const std::exception& error);

  const Flow& source_;
  RunOptions options_;
  Clock::time_point start_ = Clock::now();
  Meter meter_;
  std::optional<PlannedFlow> flow_;
  Fingerprint fingerprint_;
  std::vector<std::unique_ptr<Workspace>> workspaces_;
  Summary summary_;
  bool observations_read_ = false;
  std::atomic<bool> saves_progress_ = false;
};

Notice notice_for(const RunOptions& options);

}  // namespace gatherflow
