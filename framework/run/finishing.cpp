#include "run/finishing.hpp"

#include <algorithm>

#include "core/blame.hpp"
#include "core/clock.hpp"
#include "core/file.hpp"

namespace gatherflow {
namespace {

class NodeFinish final : public Finish {
 public:
  NodeFinish(Notes& notes, const std::vector<Tape*>& tapes, bool wants_pictures, bool discarded,
             NodeSummary& summary)
      : notes_(notes),
        tapes_(tapes),
        wants_pictures_(wants_pictures),
        discarded_(discarded),
        summary_(summary) {}

  // What a trial's few gathers leave out of a file is no fault.
  void warn(const std::string& text) override {
    if (!discarded_) notes_.warn(text);
  }
  void count(std::string_view what, std::int64_t number) override { notes_.count(what, number); }
  void read(Output spool, const std::function<void(RecordReader)>& visit) override {
    tapes_.at(spool.index)->for_each_record(visit);
  }
  void write(Output file, std::span<const std::byte> bytes) override {
    if (Tape* tape = tapes_.at(file.index)) tape->append(bytes);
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
  bool discarded_;
  NodeSummary& summary_;
};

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
  if (discarded && !node.wired->type->measures) return;
  if (node.wired->type->ports.empty() && node.notes->tally().gathers == 0) {
    node.notes->warn("no gather reached it, so what it wrote is empty");
  }
  const Clock::time_point start = Clock::now();
  NodeFinish finish(*node.notes, tapes, wants_pictures, discarded, summary);
  blame(
      [&] {
        node.as<Map>()->finish(finish);
        settle_prologues(flow, node, tapes);
      },
      [&] { return place_of(node); });
  node.notes->add({.seconds = seconds_since(start)});
}

}  // namespace gatherflow
