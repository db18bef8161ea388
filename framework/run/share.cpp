#include "run/share.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/blame.hpp"
#include "run/machine.hpp"

namespace gatherflow {

Share::Share(Session& session, Terms terms)
    : session_(session),
      terms_(std::move(terms)),
      workspace_(session.open_workspace(terms_.tag, terms_.lasting)),
      ledger_{.fingerprint = session.fingerprint(),
              .processes = terms_.processes,
              .notice = terms_.notice} {
  if (!session.options().resume || !resume()) start_afresh();
  if (terms_.checkpoints) session.begin_saving_progress();
}

bool Share::resume() {
  const auto refuse = [&](const std::string& why) {
    throw FlowError({session_.flow().spec.file},
                    fmt::format("cannot resume: {}; to start afresh, leave out --resume", why));
  };
  std::optional<Ledger> stored;
  try {
    stored = workspace_.stored_ledger();
  } catch (const DataError& error) {
    refuse(error.what());
  }
  if (!stored) return false;
  if (const std::string changed = session_.changes_since(*stored); !changed.empty())
    refuse(changed);
  if (stored->processes != terms_.processes) {
    refuse(fmt::format("the number of processes was {} and is now {}", stored->processes,
                       terms_.processes));
  }
  Warnings& warnings = session_.flow().warnings;
  if (!workspace_.rewind_to(*stored)) {
    warnings.add("the files of the interrupted run have changed or gone, so it starts afresh",
                 Warnings::About::attempt);
    workspace_.forget_ledger();
    return false;
  }
  if (stored->notice < terms_.notice && !stored->tallies.empty()) {
    warnings.add("figures and snapshots cover only the gathers since the run was resumed",
                 Warnings::About::attempt);
  }
  ledger_ = std::move(*stored);
  ledger_.fingerprint = session_.fingerprint();
  earlier_seconds_ = ledger_.seconds;
  if (!ledger_.tallies.empty()) session_.absorb(ledger_);
  return true;
}

void Share::start_afresh() {
  if (terms_.tag == Workspace::whole && workspace_.has_ledger()) {
    session_.flow().warnings.add("the progress of an interrupted run is dropped; --resume keeps it",
                                 Warnings::About::attempt);
    for (std::size_t rank = 0;; ++rank) {
      Workspace of_rank(session_.flow(), Workspace::rank_tag(rank), true);
      if (!of_rank.has_ledger()) break;
      of_rank.forget_ledger();
    }
  }
  workspace_.start_afresh();
}

Range Share::positions_of(std::size_t source, Range parts) const {
  const PlannedNode& node = session_.flow().nodes[source];
  const std::uint64_t size = node.as<Source>()->size().value();
  const auto cut = [&](std::uint64_t part) {
    const std::uint64_t even =
        size / terms_.parts * part + size % terms_.parts * part / terms_.parts;
    if (even == 0 || even == size) return even;
    return blame([&] { return node.as<Source>()->boundary(even); }, [&] { return place_of(node); });
  };
  return {cut(parts.begin), cut(parts.end)};
}

void Share::expect(Range parts) {
  const std::vector<std::size_t> sources = session_.flow().all<Source>();
  for (const std::size_t source : sources) {
    if (!session_.flow().nodes[source].as<Source>()->size()) return;
  }
  for (const std::size_t source : sources) {
    const Range range = positions_of(source, parts);
    session_.meter().expect(source, range,
                            ledger_.open ? ledger_.positions.at(source) : range.begin);
  }
}

void Share::stream(Range parts, const std::function<void()>& at_checkpoint) {
  const RunOptions& options = session_.options();
  Job job{.threads = options.threads,
          .meter = session_.meter(),
          .tapes = workspace_.tapes(),
          .notice = terms_.notice,
          .is_a_share = terms_.parts > 1,
          .stop = options.stop,
          .checkpoint_seconds = options.checkpoint_seconds};
  if (job.is_a_share || ledger_.open) {
    for (const std::size_t source : session_.flow().all<Source>()) {
      Range range = positions_of(source, parts);
      if (ledger_.open) range.begin = ledger_.positions.at(source);
      job.ranges[source] = {range};
    }
  }
  if (!ledger_.open) ledger_.open = {parts, workspace_.sizes(), {}};
  const auto take_checkpoint = [&](const Positions& positions) {
    ledger_.positions = positions;
    checkpoint();
    if (at_checkpoint) at_checkpoint();
  };
  if (terms_.checkpoints) job.checkpoint = take_checkpoint;
  stream_gathers(session_.flow(), job);

  ledger_.open->ends = workspace_.sizes();
  ledger_.segments.push_back(*std::exchange(ledger_.open, std::nullopt));
  if (terms_.processes > 1 && seconds_since(last_checkpoint_) >= options.checkpoint_seconds) {
    take_checkpoint({});
  }
}

void Share::complete() {
  // Before the nodes finish, since a resumed run lets them finish again.
  update_ledger();
  try {
    session_.finish(workspace_.tapes());
    workspace_.commit();
  } catch (const DataError&) {
    throw;
  } catch (const Error&) {
    try {
      if (terms_.lasting) workspace_.save(ledger_);
    } catch (const SystemError& error) {
      session_.flow().warnings.add(error.what(), Warnings::About::attempt);
    }
    throw;
  }
}

void Share::checkpoint() {
  last_checkpoint_ = Clock::now();
  const StopSwitch* stop = session_.options().stop;
  if (stop != nullptr && stop->suspended()) return save();
  update_ledger();
  workspace_.save_meanwhile(ledger_);
}

void Share::save() {
  update_ledger();
  workspace_.save(ledger_);
}

void Share::update_ledger() {
  ledger_.sizes = workspace_.sizes();
  ledger_.tallies = session_.tallies();
  ledger_.warnings = session_.flow().warnings.about_result();
  ledger_.seconds = earlier_seconds_ + session_.seconds();
  ledger_.peak_memory = std::max(ledger_.peak_memory, peak_memory());
}

}  // namespace gatherflow
