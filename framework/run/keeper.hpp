// Keeps a workspace and its ledger in step: it finds what an earlier attempt left, and saves
// progress.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "run/flow_run.hpp"

namespace gatherflow {

class Keeper {
 public:
  struct Role {
    std::string tag = std::string(whole_tag);
    Workspace::Kept kept = Workspace::Kept::all;
    Detail detail = Detail::none;
    std::size_t processes = 1;
    std::optional<std::size_t> only_pass = {};  ///< of a shard or a rank
  };

  /// Opens the workspace. Call one of the `start_` functions next.
  Keeper(FlowRun& run, Role role);

  void start_afresh();
  /// Goes on from the stored ledger if the options say to resume, and else starts afresh. Throws
  /// FlowError if that is of another run.
  void start_as_asked();
  /// Goes on from the end of the ledger's last closed pass. Throws DataError if its files are
  /// damaged.
  void start_after(Ledger closed);

  /// True if unfinished work can be kept for a later run.
  bool takes_checkpoints() const { return role_.kept == Workspace::Kept::all; }

  Detail detail() const { return role_.detail; }
  Workspace& workspace() { return workspace_; }
  Ledger& ledger() { return ledger_; }
  /// Of a whole run's workspace, once the sizes of its history are settled.
  ClosedFiles closed_files() const { return workspace_.closed_files(ledger_.history); }

  /// Brings the ledger's sizes, tallies and times up to date. Call it only between gathers.
  void update_ledger();
  /// For how long a saved ledger must hold. Other machines read only what is `for_good`.
  enum class Saved : std::uint8_t { for_now, for_good };
  /// That too, and saves the ledger.
  void save(Saved saved);
  /// For a ledger whose sizes the caller has lowered. Does nothing if it takes no checkpoints.
  void save_as_it_is(Saved saved);
  /// As `save` without waiting, unless the run is being suspended.
  void checkpoint();
  void checkpoint_if_due();
  /// Calls `work`. If the machine or a signal stops that, saves the last state that was fit to be.
  void salvaging(const std::function<void()>& work);

 private:
  bool resume();
  bool is_suspended() const;
  Ledger marked(Ledger ledger, Saved saved);
  void salvage();
  bool has_streamed_all(const Ledger& ledger) const;
  void take_over(Ledger stored);
  void drop_interrupted_run();

  FlowRun& run_;
  Role role_;
  Workspace& workspace_;
  Ledger ledger_;
  std::optional<Ledger> last_sound_;
  bool has_durable_work_ = false;
  double earlier_seconds_ = 0;
  Clock::time_point start_ = Clock::now();
  Clock::time_point last_checkpoint_ = start_;
};

}  // namespace gatherflow
