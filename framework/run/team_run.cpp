#include "run/team_run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <thread>

#include "run/dispatch.hpp"
#include "run/machine.hpp"
#include "run/obstacles.hpp"
#include "run/share.hpp"

namespace gatherflow {
namespace {

// Each rank streams into files of its own. Then each copies its stretches to their places in the
// leader's files, and the leader finishes the run.
class TeamRun {
 public:
  TeamRun(Session& session, Team& team) : session_(session), team_(team) {}

  void run() {
    team_.together(
        [&] { refuse(obstacle_to_splitting(session_.plan(PlannedFlow::Purpose::run))); });
    lead([&] { open_whole(); });
    team_.together([&] {
      own_.emplace(session_, terms(Workspace::rank_tag(team_.rank())));
      own_->save();
    });
    gather_ledgers();
    team_.together([&] { work(); });
    gather_ledgers();

    std::vector<std::string> orders(team_.size());
    lead([&] { orders = place_segments(); });
    const std::string order = team_.scatter(orders);
    team_.together([&] { copy_segments(order); });
    lead([&] { finish(); });
    own_->workspace().forget_ledger();
  }

 private:
  void lead(const std::function<void()>& action) {
    team_.together([&] {
      if (team_.leads()) action();
    });
  }

  Share::Terms terms(std::string tag) const {
    return {std::move(tag), Dispatch::parts, team_.size(), notice_for(session_.options())};
  }

  // Its ledger holds no progress, but tells a later run that ranks were at work.
  void open_whole() {
    whole_ = &Share(session_, terms(std::string(Workspace::whole))).workspace();
    whole_->save({.fingerprint = session_.fingerprint(),
                  .processes = team_.size(),
                  .sizes = whole_->sizes()});
  }

  void gather_ledgers() {
    const std::vector<std::string> texts = team_.gather(encode(own_->ledger()));
    lead([&] {
      ledgers_.clear();
      for (const std::string& text : texts) {
        ledgers_.push_back(decode_ledger(text, "a rank's ledger"));
        const std::string changed = changes(session_.fingerprint(), ledgers_.back().fingerprint);
        if (changed.empty()) continue;
        throw DataError(fmt::format("rank {} sees another run: {}", ledgers_.size() - 1, changed));
      }
    });
  }

  void work() {
    std::vector<Range> taken;
    for (const Ledger& ledger : ledgers_) {
      for (const Segment& segment : ledger.segments) taken.push_back(segment.parts);
      if (ledger.open) taken.push_back(ledger.open->parts);
    }
    Dispatch dispatch(team_, std::move(taken), session_.meter());
    const auto check_in = [&] { dispatch.check_in(); };
    if (own_->ledger().open) own_->stream(own_->ledger().open->parts, check_in);
    while (const std::optional<Range> stretch = dispatch.next()) own_->stream(*stretch, check_in);
    session_.require_unchanged_inputs();
    own_->save();
    dispatch.succeed();
  }

  // For each rank, a record of where each of its segments starts on each of the leader's tapes.
  std::vector<std::string> place_segments() {
    std::multimap<std::uint64_t, std::pair<std::size_t, std::size_t>> in_order;
    for (std::size_t rank = 0; rank < ledgers_.size(); ++rank) {
      const std::vector<Segment>& segments = ledgers_[rank].segments;
      for (std::size_t i = 0; i < segments.size(); ++i) {
        in_order.insert({segments[i].parts.begin, {rank, i}});
      }
    }
    std::vector<RecordWriter> records(team_.size());
    std::vector<std::uint64_t> sizes = whole_->sizes();
    std::uint64_t covered = 0;
    for (const auto& [begin, owner] : in_order) {
      const Segment& segment = ledgers_[owner.first].segments[owner.second];
      if (begin != covered) break;
      covered = segment.parts.end;
      records[owner.first].put(owner.second);
      records[owner.first].put_array(sizes);
      for (std::size_t i = 0; i < sizes.size(); ++i)
        sizes[i] += segment.ends[i] - segment.begins[i];
    }
    if (covered != Dispatch::parts) {
      throw DataError("the ranks' saved progress does not fit together; start afresh");
    }
    for (std::size_t i = 0; i < sizes.size(); ++i) {
      if (Tape* tape = whole_->tapes()[i]) tape->resize(sizes[i]);
    }
    std::vector<std::string> orders;
    for (const RecordWriter& record : records) {
      orders.emplace_back(reinterpret_cast<const char*>(record.bytes().data()),
                          record.bytes().size());
    }
    return orders;
  }

  void copy_segments(const std::string& order) {
    const Workspace& own = own_->workspace();
    for (std::size_t i = 0; i < own.tapes().size(); ++i) {
      if (own.tapes()[i] == nullptr || own.tapes()[i]->size() == 0) continue;
      const File target = own.open_counterpart(i, Workspace::whole);
      for (RecordReader record(bytes_of(order)); !record.empty();) {
        const Segment& segment = own_->ledger().segments.at(record.take<std::size_t>());
        target.copy_from(own.tapes()[i]->file(), segment.begins[i],
                         record.take_array<std::uint64_t>().at(i),
                         segment.ends[i] - segment.begins[i]);
      }
      target.sync();
    }
  }

  void finish() {
    for (std::size_t rank = 0; rank < ledgers_.size(); ++rank) {
      if (rank > 0) session_.absorb(ledgers_[rank]);
      session_.list_rank(ledgers_[rank]);
    }
    session_.finish(whole_->tapes());
    whole_->commit();
  }

  Session& session_;
  Team& team_;
  std::optional<Share> own_;
  Workspace* whole_ = nullptr;   // the leader's
  std::vector<Ledger> ledgers_;  // the leader's, by rank
};

}  // namespace

Summary run_as_team(const Flow& flow, RunOptions options, Team& team) {
  // Ranks on one machine divide it, unless the launcher has bound each to less.
  const std::size_t neighbours = team.transport().neighbours();
  const std::size_t cores =
      std::max<std::size_t>(1, std::thread::hardware_concurrency() / neighbours);
  if (options.threads == 0) options.threads = std::min(usable_cores(), cores);
  if (options.memory == 0) options.memory = usable_memory() / 2 / neighbours;
  return Session::conduct(flow, options, [&](Session& session) { TeamRun(session, team).run(); });
}

}  // namespace gatherflow
