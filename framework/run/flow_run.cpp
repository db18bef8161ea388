#include "run/flow_run.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "machine/resources.hpp"
#include "machine/vector_limit.hpp"
#include "run/finishing.hpp"
#include "run/plan_summary.hpp"
#include "run/run_threads.hpp"

namespace gatherflow {

Detail detail_for(const RunOptions& options) {
  if (options.snapshots) return Detail::snapshots;
  return options.figures ? Detail::figures : Detail::none;
}

FlowRun::FlowRun(const Flow& flow, const RunOptions& options)
    : written_flow_(flow), options_(options) {
  apply_vector_limit();
  if (options_.threads == 0) options_.threads = usable_resources().cores;
  if (options_.memory == 0) options_.memory = usable_resources().memory / 2;
  summary_.name = flow.spec().name;
  summary_.file = flow.spec().file;
  summary_.params = flow.spec().params;
  summary_.threads = options_.threads;
  summary_.memory_budget = options_.memory;
}

Account FlowRun::on_its_threads(const std::function<void()>& work) {
  try {
    call_on_threads(options_, meter_, saves_progress_, work);
  } catch (const std::exception& error) {
    report_failure(error);
    throw;
  }
  return summarize();
}

void FlowRun::report_failure(const std::exception& error) {
  if (dynamic_cast<const DataError*>(&error) != nullptr) {
    for (const auto& workspace : workspaces_) workspace->forget_ledger();
  }
  if (!options_.on_failure) return;
  if (!workspaces_.empty() && !observations_read_) {
    try {
      read_observations(*workspaces_.back()->tapes()[flow_->observation_tape()], summary_.nodes);
    } catch (const Error& unreadable) {
      flow_->warnings.add(unreadable.what(), Warnings::About::attempt);
    }
  }
  summary_.error = error.what();
  if (std::ranges::any_of(workspaces_, &Workspace::has_ledger)) {
    summary_.error += "\nProgress is saved: run again with --resume.";
  }
  summary_.outputs.clear();
  options_.on_failure(summarize());
}

PlannedFlow& FlowRun::plan(PlannedFlow::Purpose purpose) {
  flow_.emplace(written_flow_, options_, purpose);
  fingerprint_ = fingerprint_of(*flow_);
  summarize_plan(*flow_, summary_);
  return *flow_;
}

Workspace& FlowRun::open_workspace(std::string_view tag, Workspace::Kept kept,
                                   std::optional<std::size_t> only_pass) {
  return *workspaces_.emplace_back(std::make_unique<Workspace>(*flow_, tag, kept, only_pass));
}

void FlowRun::close_workspace(Workspace& workspace) {
  workspace.forget_ledger();
  std::erase_if(workspaces_, [&](const auto& one) { return one.get() == &workspace; });
}

std::string FlowRun::changes_since(const Ledger& stored) {
  std::string changed = changes(brought_up_to_date(stored.fingerprint, *flow_), fingerprint_);
  if (const std::string other = version_in(stored.fingerprint);
      changed.empty() && other != version()) {
    flow_->warnings.add(fmt::format(
        "gatherflow {1} goes on with work of gatherflow {0}, in which results that have been "
        "corrected since stay as they were; for those of {1} throughout, run afresh",
        other, version()));
  }
  return changed;
}

std::optional<Ledger> FlowRun::ledger_of_closed_passes() {
  if (flow_->passes.size() == 1 || flow_->obstacle) return std::nullopt;
  try {
    std::optional<Ledger> stored = Workspace::stored_ledger_of(*flow_, whole_tag);
    if (!stored || stored->pass == 0 || has_lost_its_cache(*stored)) return std::nullopt;
    const std::string changed = changes_since(*stored);
    if (changed.empty()) return stored;
    throw DataError("they are of another run (" + changed + ")");
  } catch (const DataError& error) {
    flow_->warnings.add(
        std::string("the passes that were done before do not count: ") + error.what(),
        Warnings::About::attempt);
    return std::nullopt;
  }
}

void FlowRun::require_unchanged_inputs() const {
  if (const std::string changed = changes(fingerprint_, fingerprint_of(*flow_)); !changed.empty()) {
    throw SystemError("a file changed during the run: " + changed);
  }
}

std::uint64_t FlowRun::gathers_read(const std::vector<Tally>& tallies) const {
  std::uint64_t gathers = 0;
  for (const std::size_t source : flow_->all<Source>()) gathers += tallies.at(source).gathers;
  for (const Tally& tally : tallies) gathers += tally.recalled;
  return gathers;
}

std::vector<Tally> FlowRun::tallies() const {
  std::vector<Tally> all;
  for (const PlannedNode& node : flow_->nodes) all.push_back(node.notes->tally());
  return all;
}

void FlowRun::forget_tallies() {
  for (const PlannedNode& node : flow_->nodes) node.notes->forget();
}

void FlowRun::absorb(const Ledger& ledger) {
  for (std::size_t i = 0; i < flow_->nodes.size() && !ledger.tallies.empty(); ++i) {
    flow_->nodes[i].notes->add(ledger.tallies.at(i));
  }
  for (const std::string& warning : ledger.warnings) flow_->warnings.add(warning);
  summary_.peak_memory = std::max(summary_.peak_memory, ledger.peak_memory);
}

void FlowRun::list_passes(const std::vector<ClosedPass>& passes) {
  summary_.ranks.clear();
  for (std::size_t i = 0; i < passes.size(); ++i) {
    const std::vector<RankSummary>& ranks = passes[i].ranks;
    PassAccount& account = summary_.passes.at(i);
    account = {account.reads, account.nodes, account.leaves, true, 0, 0, passes[i].scratch};
    if (summary_.ranks.size() < ranks.size()) summary_.ranks.resize(ranks.size());
    for (std::size_t rank = 0; rank < ranks.size(); ++rank) {
      account.gathers += ranks[rank].gathers;
      account.seconds = std::max(account.seconds, ranks[rank].seconds);
      summary_.ranks[rank].gathers += ranks[rank].gathers;
      summary_.ranks[rank].seconds += ranks[rank].seconds;
    }
  }
  // Otherwise the summary is of this process alone.
  if (summary_.ranks.size() == 1 || options_.shard) summary_.ranks.clear();
}

void FlowRun::prepare(const Pass& pass, const ClosedFiles& files) {
  for (const Actor& actor : pass.actors) {
    if (actor.is_store()) continue;
    const PlannedNode& node = flow_->nodes[actor.node];
    if (actor.part == Actor::Part::survey && node.as<Remaking>() != nullptr) continue;
    if (!node.wired->estimators.empty() && with_estimates_.insert(actor.node).second)
      give_estimates(*flow_, actor.node, files);
    if (actor.part != Actor::Part::survey && node.as<TwoPassMap>() != nullptr &&
        learned_.insert(actor.node).second)
      let_learn(*flow_, actor.node, files);
  }
}

void FlowRun::finish_estimates(const Pass& pass, const std::vector<Tape*>& tapes) {
  for (const Actor& actor : pass.actors) {
    if (actor.part != Actor::Part::work || !flow_->nodes[actor.node].estimate) continue;
    finish_node(*flow_, actor.node, tapes, options_.snapshots, summary_.nodes[actor.node]);
    finished_.insert(actor.node);
  }
}

void FlowRun::finish_part(const std::vector<Tape*>& tapes) {
  observations_read_ = true;
  if (detail_for(options_) != Detail::none)
    read_observations(*tapes[flow_->observation_tape()], summary_.nodes);
  summary_.outputs.clear();
}

void FlowRun::finish(const std::vector<Tape*>& tapes, const ClosedFiles& files) {
  finish_part(tapes);
  for (const Pass& pass : flow_->passes) prepare(pass, files);
  for (const std::size_t index : flow_->all<Map>()) {
    if (finished_.contains(index)) continue;
    (flow_->nodes[index].estimate ? finish_node_again : finish_node)(
        *flow_, index, tapes, options_.snapshots, summary_.nodes[index]);
  }
  for (std::size_t i = 0; i < flow_->outputs.size(); ++i) {
    const PlannedOutput& output = flow_->outputs[i];
    if (output.path.empty() || tapes[i] == nullptr) continue;
    if (output.copy_of) tapes[i]->append_all_of(*tapes[output.copy_of->index]);
    summary_.outputs.push_back({flow_->nodes[output.node].name(), output.path, tapes[i]->size()});
  }
}

Account FlowRun::summarize() {
  summary_.seconds = seconds();
  summary_.peak_memory = std::max(summary_.peak_memory, peak_memory());
  if (!flow_) return summary_;
  const std::vector<Tally> totals = tallies();
  for (std::size_t i = 0; i < totals.size(); ++i) {
    NodeSummary& node = summary_.nodes[i];
    node.gathers = totals[i].gathers;
    node.traces = totals[i].traces;
    node.seconds = totals[i].seconds;
    node.counts = {totals[i].counts.begin(), totals[i].counts.end()};
  }
  if (summary_.ranks.empty()) summary_.ranks = {{gathers_read(totals), summary_.seconds}};
  summary_.warnings = flow_->warnings.all();
  return summary_;
}

}  // namespace gatherflow
