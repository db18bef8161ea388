#include "run/finishing.hpp"

#include <algorithm>

#include "core/blame.hpp"
#include "core/clock.hpp"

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
  blame([&] { node.as<Map>()->finish(finish); }, [&] { return place_of(node); });
  node.notes->add({.seconds = seconds_since(start)});
}

}  // namespace gatherflow
