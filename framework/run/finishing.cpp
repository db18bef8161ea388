#include "run/finishing.hpp"

#include <algorithm>
#include <deque>
#include <map>

#include "core/blame.hpp"
#include "core/clock.hpp"
#include "core/file.hpp"
#include "core/own_headers.hpp"
#include "plan/node_plan.hpp"

namespace gatherflow {
namespace {

// What comes of a call besides its totals and pictures.
enum class Effect : std::uint8_t {
  all,
  no_warnings,  // what a trial's few gathers leave out of a file is no fault
  only_warnings
};

class NodeFinish final : public Finish {
 public:
  NodeFinish(Notes& notes, const std::vector<Tape*>& tapes, bool wants_pictures, Effect effect,
             NodeSummary& summary)
      : notes_(notes),
        tapes_(tapes),
        wants_pictures_(wants_pictures),
        effect_(effect),
        summary_(summary) {}

  void warn(const std::string& text) override {
    if (effect_ != Effect::no_warnings) notes_.warn(text);
  }
  void count(std::string_view what, std::int64_t number) override {
    if (effect_ != Effect::only_warnings) notes_.count(what, number);
  }
  void read(Output spool, const std::function<void(RecordReader)>& visit) override {
    tapes_.at(spool.index)->for_each_record(visit);
  }
  void write(Output file, std::span<const std::byte> bytes) override {
    if (Tape* tape = tapes_.at(file.index); tape != nullptr && effect_ != Effect::only_warnings)
      tape->append(bytes);
  }
  void total(std::string_view name, double value) override {
    summary_.totals[std::string(name)] = value;
  }
  bool wants_pictures() const override { return wants_pictures_; }
  void picture(std::string_view title, std::span<const std::byte> png) override {
    if (wants_pictures_)
      summary_.pictures.push_back({std::string(title), {png.begin(), png.end()}});
  }

 private:
  Notes& notes_;
  const std::vector<Tape*>& tapes_;
  bool wants_pictures_;
  Effect effect_;
  NodeSummary& summary_;
};

void call_node(const PlannedFlow& flow, const PlannedNode& node,
               const std::function<void()>& call) {
  const Clock::time_point start = Clock::now();
  const OwnHeaderScope scope(flow.spec.own_headers);
  blame(call, [&] { return place_of(node); });
  node.notes->add({.seconds = seconds_since(start)});
}

void settle_prologues(const PlannedFlow& flow, const PlannedNode& node,
                      const std::vector<Tape*>& tapes) {
  const auto* late = node.as<MapWithLatePrologue>();
  if (late == nullptr) return;
  const Tally tally = node.notes->tally();
  for (const Output output : node.outputs) {
    const Tape* tape = tapes[output.index];
    if (tape == nullptr || is_stream(flow.outputs[output.index].path)) continue;
    tape->file().write_at(0, late->final_prologue({tally.gathers, tally.traces, tally.largest}));
  }
}

}  // namespace

void finish_node(const PlannedFlow& flow, std::size_t index, const std::vector<Tape*>& tapes,
                 bool wants_pictures, NodeSummary& summary) {
  const PlannedNode& node = flow.nodes[index];
  const auto is_file = [&](Output output) { return !flow.outputs[output.index].path.empty(); };
  const auto is_kept = [&](Output output) { return is_file(output) && tapes[output.index]; };
  const bool discarded =
      std::ranges::any_of(node.outputs, is_file) && std::ranges::none_of(node.outputs, is_kept);
  if (discarded && !node.wired->type->measures && !node.estimate) return;
  if (node.wired->type->ports.empty() && node.notes->tally().gathers == 0) {
    node.notes->warn("no gather reached it, so what it wrote is empty");
  }
  NodeFinish finish(*node.notes, tapes, wants_pictures,
                    discarded && !node.estimate ? Effect::no_warnings : Effect::all, summary);
  call_node(flow, node, [&] {
    node.as<Map>()->finish(finish);
    settle_prologues(flow, node, tapes);
  });
}

void finish_node_again(const PlannedFlow& flow, std::size_t index, const std::vector<Tape*>& tapes,
                       bool wants_pictures, NodeSummary& summary) {
  const PlannedNode& node = flow.nodes[index];
  NodeFinish finish(*node.notes, tapes, wants_pictures, Effect::only_warnings, summary);
  call_node(flow, node, [&] { node.as<Map>()->finish(finish); });
}

void give_estimates(PlannedFlow& flow, std::size_t index, const ClosedFiles& files) {
  std::map<std::size_t, std::string> tables;
  for (const std::size_t estimator : flow.wiring[index].estimators) {
    const StoredBytes& stored = files.tapes.at(flow.nodes[estimator].estimate.value().index);
    std::string& table = tables[estimator] = std::string(stored.size, 0);
    File::open_to_read(stored.path).read_exactly_at(0, std::as_writable_bytes(std::span(table)));
  }
  construct_with_estimates(flow, index, tables);
}

void let_learn(const PlannedFlow& flow, std::size_t index, const ClosedFiles& files) {
  const PlannedNode& node = flow.nodes[index];
  std::deque<Tape> spools;
  std::vector<Tape*> tapes(flow.outputs.size());
  for (const Output output : node.outputs) {
    if (!flow.outputs[output.index].is_spool()) continue;
    const StoredBytes& stored = files.tapes.at(output.index);
    tapes[output.index] =
        &spools.emplace_back(File::open_to_read(stored.path), Tape::Kind::scratch, stored.size);
  }
  NodeSummary unused;
  NodeFinish surveyed(*node.notes, tapes, false, Effect::only_warnings, unused);
  call_node(flow, node, [&] { node.as<TwoPassMap>()->learn(surveyed); });
}

}  // namespace gatherflow
