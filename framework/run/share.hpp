// One process's share of a run: it streams stretches of the sources into a workspace, and keeps the
// ledger. A plain run has one stretch of one part, a shard one of N, and an MPI rank many.
#pragma once

#include <functional>

#include "run/session.hpp"

namespace gatherflow {

class Share {
 public:
  struct Terms {
    std::string tag;
    std::uint64_t parts = 1;  ///< into which each source is cut
    std::size_t processes = 1;
    Notice notice = Notice::nothing;
    bool lasting = true;      ///< finished work can be kept for a later run
    bool checkpoints = true;  ///< unfinished work too
  };

  /// Goes on from the stored ledger if the options say to resume. Throws FlowError if that is of
  /// another run.
  Share(Session& session, Terms terms);

  const Ledger& ledger() const { return ledger_; }
  Workspace& workspace() { return workspace_; }

  /// Streams a stretch, or what is left of it. `at_checkpoint` may throw to end the run.
  void stream(Range parts, const std::function<void()>& at_checkpoint = {});
  /// Tells the meter that the run covers this stretch.
  void expect(Range parts);
  /// Brings the ledger up to date, and makes it durable.
  void save();
  /// Lets the nodes finish, and puts the outputs in place. If the machine or a signal stops that,
  /// the work is saved.
  void complete();

 private:
  bool resume();
  void start_afresh();
  Range positions_of(std::size_t source, Range parts) const;
  void checkpoint();
  void update_ledger();

  Session& session_;
  Terms terms_;
  Workspace& workspace_;
  Ledger ledger_;
  double earlier_seconds_ = 0;
  Clock::time_point last_checkpoint_ = Clock::now();
};

}  // namespace gatherflow
