#include "cluster/team_run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <thread>

#include "cluster/dispatch.hpp"
#include "machine/resources.hpp"
#include "plan/laid_out_files.hpp"
#include "plan/obstacles.hpp"
#include "run/closing.hpp"
#include "run/worker.hpp"

namespace gatherflow {
namespace {

// In each pass, each rank streams into files of its own, and copies its ranges to their places in
// the leader's files; where those places are known beforehand, it writes there at once. The leader
// then closes the pass. What a rank has stored stays where it is.
class TeamRun {
 public:
  TeamRun(FlowRun& run, Team& team) : run_(run), team_(team) {}

  void perform() {
    team_.together([&] { refuse(run_.plan(PlannedFlow::Purpose::run).obstacle); });
    on_leader([&] { open_whole(); });
    for (bool is_last = false; !is_last;) {
      const std::string text = team_.leads() ? encode(whole_->ledger()) : "";
      const Ledger closed =
          decode_ledger(team_.scatter(std::vector(team_.size(), text)), "the leader's ledger");
      share_pass(closed);
      is_last = run_.flow().is_last_pass(closed.pass);
    }
  }

 private:
  void share_pass(const Ledger& closed) {
    team_.together([&] {
      run_.forget_tallies();
      own_.emplace(run_, role(rank_tag(team_.rank()), closed.pass));
      for (Tape* tape : own_->workspace().tapes()) {
        if (tape != nullptr) tape->leave_in_cache();
      }
      for (const LaidOutFile& file : laid_out_files(run_.flow(), run_.flow().passes[closed.pass]))
        own_->workspace().write_through(file.tape);
      own_->start_as_asked();
      own_->save(Keeper::Saved::for_now);
    });
    gather_ledgers();
    on_leader([&] { placement_.emplace(team_.size(), whole_->workspace().sizes()); });
    team_.together([&] { work(closed.history); });
    gather_ledgers();

    std::vector<std::string> orders(team_.size());
    on_leader([&] { orders = last_orders(); });
    const std::string order = team_.scatter(orders);
    team_.together(
        [&] { copy_as_ordered(run_.flow(), own_->workspace(), own_->ledger(), order, true); });
    on_leader([&] { close(closed); });
    run_.close_workspace(own_->workspace());
  }

  void on_leader(const std::function<void()>& action) {
    team_.together([&] {
      if (team_.leads()) action();
    });
  }

  Keeper::Role role(std::string tag, std::optional<std::size_t> only_pass) const {
    return {.tag = std::move(tag),
            .detail = detail_for(run_.options()),
            .processes = team_.size(),
            .only_pass = only_pass};
  }

  // Its ledger holds no progress within a pass, but tells a later run that ranks were at work.
  void open_whole() {
    whole_.emplace(run_, role(std::string(whole_tag), std::nullopt));
    whole_->start_as_asked();
    whole_->save(Keeper::Saved::for_good);
  }

  void gather_ledgers() {
    const std::vector<std::string> texts = team_.gather(encode(own_->ledger()));
    on_leader([&] {
      ledgers_.clear();
      for (const std::string& text : texts) {
        ledgers_.push_back(decode_ledger(text, "a rank's ledger"));
        const std::string changed = changes(run_.fingerprint(), ledgers_.back().fingerprint);
        if (changed.empty()) continue;
        throw DataError(fmt::format("rank {} sees another run: {}", ledgers_.size() - 1, changed));
      }
    });
  }

  void work(const History& history) {
    std::vector<RelativeRange> taken;
    for (const Ledger& ledger : ledgers_) {
      for (const StoredRange& stored : ledger.finished) taken.push_back(stored.range);
      if (ledger.open) taken.push_back(ledger.open->range);
    }
    const PlannedFlow& flow = run_.flow();
    run_.meter().begin_pass(own_->ledger().pass, flow.passes.size(), false);
    Dispatch dispatch(team_, std::move(taken), placement_ ? &*placement_ : nullptr, run_.meter(),
                      needs_neighbours(flow, flow.passes[own_->ledger().pass]));
    Worker worker(run_, *own_, history, {Dispatch::divisions, team_.rank()});
    if (own_->ledger().open) stream(worker, own_->ledger().open->range, dispatch);
    const Ledger& ledger = own_->ledger();
    for (std::size_t reported = 0;;) {
      const auto [range, orders] = dispatch.next(
          report_ranges(flow, ledger, std::exchange(reported, ledger.finished.size())));
      copy_as_ordered(flow, own_->workspace(), ledger, orders, false);
      if (!range) break;
      stream(worker, *range, dispatch);
    }
    run_.require_unchanged_inputs();
    own_->save(Keeper::Saved::for_now);
    dispatch.succeed();
  }

  // A rank learns at each checkpoint whether another has failed.
  void stream(Worker& worker, RelativeRange range, Dispatch& dispatch) {
    Engine engine = worker.start(range);
    while (worker.stream_to_checkpoint(engine)) dispatch.check_in();
    own_->checkpoint_if_due();
  }

  std::vector<std::string> last_orders() {
    if (placement_->placed_to() != Dispatch::divisions)
      throw DataError("the ranks' saved progress does not fit together; start afresh");
    const std::vector<Tape*>& tapes = whole_->workspace().tapes();
    for (std::size_t i = 0; i < tapes.size(); ++i) {
      if (tapes[i] != nullptr) tapes[i]->resize(placement_->sizes()[i]);
    }
    std::vector<std::string> orders;
    while (orders.size() < team_.size()) orders.push_back(placement_->orders_for(orders.size()));
    return orders;
  }

  void close(const Ledger& closed) {
    run_.forget_tallies();
    run_.absorb(closed);
    std::vector<RankSummary> ranks;
    for (const Ledger& ledger : ledgers_)
      ranks.push_back(take_part(run_, *whole_, rank_tag(ranks.size()), ledger));
    close_pass(run_, *whole_, std::move(ranks));
  }

  FlowRun& run_;
  Team& team_;
  std::optional<Keeper> own_;
  std::optional<Keeper> whole_;         // the leader's
  std::optional<Placement> placement_;  // the leader's
  std::vector<Ledger> ledgers_;         // the leader's, by rank
};

}  // namespace

Account run_as_team(const Flow& flow, RunOptions options, Team& team) {
  // Ranks on one machine divide it, unless the launcher has bound each to less.
  const std::size_t neighbours = team.transport().neighbours();
  const std::size_t cores =
      std::max<std::size_t>(1, std::thread::hardware_concurrency() / neighbours);
  if (options.threads == 0) options.threads = std::min(usable_cores(), cores);
  if (options.memory == 0) options.memory = usable_memory() / 2 / neighbours;
  FlowRun run(flow, options);
  return run.on_its_threads([&] { TeamRun(run, team).perform(); });
}

}  // namespace gatherflow
