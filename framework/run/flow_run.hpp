// What every kind of run has in common: a planned flow, its threads, its end and its summary.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <set>

#include "run/account.hpp"
#include "storage/workspace.hpp"

namespace gatherflow {

class FlowRun {
 public:
  FlowRun(const Flow& flow, const RunOptions& options);

  /// Calls `work`, in which all the other members may be called, and sums it up. oneTBB lends its
  /// threads only to a callback, so this one stands at the top of every run.
  /// Tells `options.on_failure` of an error.
  Account on_its_threads(const std::function<void()>& work);

  /// Comes before any other call.
  PlannedFlow& plan(PlannedFlow::Purpose purpose);
  PlannedFlow& flow() { return *flow_; }
  const RunOptions& options() const { return options_; }
  const Fingerprint& fingerprint() const { return fingerprint_; }
  Meter& meter() { return meter_; }
  double seconds() const { return seconds_since(start_); }

  /// Opens a workspace that lasts as long as the run. After a DataError it is removed, since
  /// resuming would only meet the same error.
  Workspace& open_workspace(std::string_view tag, Workspace::Kept kept,
                            std::optional<std::size_t> only_pass);
  /// Removes one whose work has gone into another.
  void close_workspace(Workspace& workspace);
  /// From now on a request to suspend waits for a checkpoint.
  void begin_saving_progress() { saves_progress_ = true; }

  /// How stored work differs from this run; empty if the two may be joined. Warns if it is the work
  /// of another version.
  std::string changes_since(const Ledger& stored);

  /// The whole run's stored ledger, if it is of this run and has closed a pass.
  std::optional<Ledger> ledger_of_closed_passes();
  /// Throws SystemError if an input file is no longer what it was at planning.
  void require_unchanged_inputs() const;

  std::vector<Tally> tallies() const;
  void forget_tallies();
  std::uint64_t gathers_read(const std::vector<Tally>& tallies) const;
  /// Adds another process's, or an earlier run's, tallies and warnings to this one's.
  void absorb(const Ledger& ledger);
  /// For the summary: its passes, and its ranks if several processes have worked.
  void list_passes(const std::vector<ClosedPass>& passes);

  /// Gives the nodes of a pass what the closed ones have found for them.
  void prepare(const Pass& pass, const ClosedFiles& files);
  /// Lets the pass's nodes finish whose estimates others wait for.
  void finish_estimates(const Pass& pass, const std::vector<Tape*>& tapes);
  /// Lets the nodes finish, on tapes that hold all the gathers' output, and reads the observations.
  void finish(const std::vector<Tape*>& tapes, const ClosedFiles& files);
  /// Only reads the observations: the nodes finish, and the outputs appear, at the last merge.
  void finish_part(const std::vector<Tape*>& tapes);

 private:
  Account summarize();
  void report_failure(const std::exception& error);

  const Flow& written_flow_;
  RunOptions options_;
  Clock::time_point start_ = Clock::now();
  Meter meter_;
  std::optional<PlannedFlow> flow_;
  Fingerprint fingerprint_;
  std::vector<std::unique_ptr<Workspace>> workspaces_;
  Account summary_;
  // Nodes, by index, for which this process has done these things.
  std::set<std::size_t> with_estimates_;
  std::set<std::size_t> learned_;
  std::set<std::size_t> finished_;
  bool observations_read_ = false;
  std::atomic<bool> saves_progress_ = false;
};

Detail detail_for(const RunOptions& options);

}  // namespace gatherflow
