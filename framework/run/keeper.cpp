#include "run/keeper.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "machine/resources.hpp"

namespace gatherflow {

Keeper::Keeper(FlowRun& run, Role role)
    : run_(run),
      role_(std::move(role)),
      workspace_(run.open_workspace(role_.tag, role_.kept, role_.only_pass)),
      ledger_{.fingerprint = run.fingerprint(),
              .processes = role_.processes,
              .pass = role_.only_pass.value_or(0),
              .detail = role_.detail} {}

void Keeper::start_afresh() { workspace_.start_afresh(); }

void Keeper::start_as_asked() {
  if (!run_.options().resume || !resume()) {
    if (!role_.only_pass && workspace_.has_ledger()) drop_interrupted_run();
    start_afresh();
  }
  if (takes_checkpoints()) run_.begin_saving_progress();
}

bool Keeper::resume() {
  const auto refuse = [&](const std::string& why) {
    throw FlowError({run_.flow().spec.file},
                    fmt::format("cannot resume: {}; to start afresh, leave out --resume", why));
  };
  std::optional<Ledger> stored;
  try {
    stored = workspace_.stored_ledger();
  } catch (const DataError& error) {
    refuse(error.what());
  }
  if (!stored || (role_.only_pass && stored->pass != role_.only_pass)) return false;
  if (const std::string changed = run_.changes_since(*stored); !changed.empty()) refuse(changed);
  const bool is_between_passes =
      stored->processes == 1 && !stored->open && stored->finished.empty();
  if (stored->processes != role_.processes && !is_between_passes) {
    refuse(fmt::format("the number of processes was {} and is now {}", stored->processes,
                       role_.processes));
  }
  Warnings& warnings = run_.flow().warnings;
  if (!workspace_.rewind_to(*stored)) {
    warnings.add("the files of the interrupted run have changed or gone, so it starts afresh",
                 Warnings::About::attempt);
    start_afresh();
    return false;
  }
  if (stored->detail < role_.detail && !stored->tallies.empty()) {
    warnings.add("figures and snapshots cover only the gathers since the run was resumed",
                 Warnings::About::attempt);
  }
  // Format 1 holds a flow with a sort only once all its gathers had passed.
  if (stored->format == 1) stored->pass = run_.flow().passes.size() - 1;
  take_over(std::move(*stored));
  return true;
}

void Keeper::start_after(Ledger closed) {
  if (!workspace_.rewind_to(closed)) {
    throw DataError(
        "the files of the passes that were done have changed or gone; run the shards again, which "
        "start with the first pass");
  }
  closed.sizes = closed.history.sizes;
  closed.tallies = closed.history.tallies;
  closed.finished.clear();
  closed.open.reset();
  take_over(std::move(closed));
  // First, so that no stored ledger ever vouches for more than the tapes hold.
  workspace_.save(marked(ledger_, Saved::for_good));
  workspace_.cut_to(ledger_.sizes);
}

void Keeper::take_over(Ledger stored) {
  ledger_ = std::move(stored);
  ledger_.fingerprint = run_.fingerprint();
  ledger_.processes = role_.processes;
  earlier_seconds_ = ledger_.seconds;
  has_durable_work_ = true;
  run_.absorb(ledger_);
  if (!role_.only_pass) run_.list_passes(ledger_.history.passes);
}

void Keeper::drop_interrupted_run() {
  PlannedFlow& flow = run_.flow();
  flow.warnings.add("the progress of an interrupted run is dropped; --resume keeps it",
                    Warnings::About::attempt);
  for (std::size_t rank = 0; Workspace::has_ledger_of(flow, rank_tag(rank)); ++rank) {
    Workspace(flow, rank_tag(rank), Workspace::Kept::all, 0).start_afresh();
  }
}

void Keeper::update_ledger() {
  ledger_.sizes = workspace_.sizes();
  ledger_.tallies = run_.tallies();
  ledger_.warnings = run_.flow().warnings.about_result();
  ledger_.seconds = earlier_seconds_ + seconds_since(start_);
  if (role_.kept != Workspace::Kept::outputs)  // else the ledger is never stored
    ledger_.peak_memory = std::max(ledger_.peak_memory, peak_memory());
  last_sound_ = ledger_;
}

// The system writes its cache out after about this long by itself. Forcing that sooner doubles the
// time of a quick sort, to guard seconds of work against a crash of the machine.
Ledger Keeper::marked(Ledger ledger, Saved saved) {
  constexpr double cached_seconds = 30;
  const bool has_bulk = role_.only_pass || !run_.flow().stores.empty();
  has_durable_work_ =
      has_durable_work_ || saved == Saved::for_good || seconds_since(start_) > cached_seconds;
  ledger.cached_in = has_bulk && !has_durable_work_ ? boot_id() : "";
  return ledger;
}

void Keeper::save(Saved saved) {
  update_ledger();
  workspace_.save(marked(ledger_, saved));
}

void Keeper::save_as_it_is(Saved saved) {
  last_sound_ = ledger_;
  if (takes_checkpoints()) workspace_.save(marked(ledger_, saved));
}

bool Keeper::is_suspended() const {
  const StopSwitch* stop = run_.options().stop;
  return stop != nullptr && stop->suspended();
}

void Keeper::checkpoint() {
  last_checkpoint_ = Clock::now();
  if (is_suspended()) return save(Saved::for_good);
  update_ledger();
  workspace_.save_meanwhile(marked(ledger_, Saved::for_now));
}

void Keeper::checkpoint_if_due() {
  if (is_suspended() || seconds_since(last_checkpoint_) >= run_.options().checkpoint_seconds)
    return checkpoint();
  update_ledger();
}

void Keeper::salvaging(const std::function<void()>& work) {
  try {
    work();
  } catch (const DataError&) {
    throw;
  } catch (const Error&) {
    salvage();
    throw;
  }
}

void Keeper::salvage() {
  if (!last_sound_ || role_.kept < Workspace::Kept::results ||
      (!takes_checkpoints() && !has_streamed_all(*last_sound_)))
    return;
  try {
    workspace_.save(marked(*last_sound_, Saved::for_now));
  } catch (const SystemError& error) {
    run_.flow().warnings.add(error.what(), Warnings::About::attempt);
  }
}

bool Keeper::has_streamed_all(const Ledger& ledger) const {
  return run_.flow().is_last_pass(ledger.pass) && !ledger.finished.empty();
}

}  // namespace gatherflow
