#include "plan/node_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "core/blame.hpp"
#include "core/own_headers.hpp"
#include "core/reordering.hpp"
#include "core/stream_facts.hpp"
#include "core/text.hpp"

namespace gatherflow {
namespace {

using EstimateTables = std::map<std::size_t, std::string>;

std::string history_line(const WiredNode& node) {
  constexpr std::size_t longest = 300;
  std::string line = node.name() + ": " + node.type->name;
  for (const Member& given : node.spec->parameters) {
    line += " " + given.name + "=" + to_string(node.checked.parameters[given.name]);
  }
  return shortened(std::move(line), longest);
}

class NodePlan final : public Plan {
 public:
  // With `tables`, the node is constructed for the second time.
  NodePlan(PlannedFlow& flow, std::size_t index, const EstimateTables* tables)
      : flow_(flow),
        index_(index),
        node_(flow.nodes[index]),
        wired_(*node_.wired),
        tables_(tables) {
    for (const Link& link : wired_.inputs) input_names_.push_back(link_name(flow.wiring, link));
    streams().assign(wired_.ports.size(), wired_.inputs.empty() ? Stream{} : input());
  }

  void construct() {
    const OwnHeaderScope scope(flow_.spec.own_headers);
    node_.node = wired_.type->make(*this);
    if (!fits_its_kind()) {
      refuse(
          "",
          "its type is unsound: a Source has no input and one port, a Stage one input and at most "
          "one port, and a Map at least one input; only a Map has neighbours or an estimate");
    }
    if (tables_ == nullptr) record_history();
  }

  const Value& operator[](std::string_view parameter) const override {
    if (std::ranges::count(wired_.type->parameters, parameter, &Parameter::name) == 0) {
      throw std::logic_error(fmt::format("it asks for '{}', which it does not declare", parameter));
    }
    return wired_.checked.parameters[parameter];
  }
  bool given(std::string_view parameter) const override {
    return lookup(wired_.spec->parameters, parameter).present();
  }
  const std::string& name() const override { return wired_.name(); }
  std::size_t input_count() const override { return wired_.inputs.size(); }
  const std::string& input_name(std::size_t index) const override { return input_names_.at(index); }
  bool wants(std::size_t port) const override { return wired_.wanted.at(port); }
  std::size_t memory_budget() const override { return flow_.memory_budget; }
  std::size_t memory_allowance() const override { return flow_.node_allowance; }
  bool only_checking() const override { return flow_.purpose == PlannedFlow::Purpose::check; }
  Notes& notes() override { return *node_.notes; }

  Output file(const std::string& path, std::span<const std::byte> prologue) override {
    const auto is_declared = [&](const Mention& file) { return file.value.text() == path; };
    if (tables_ == nullptr && std::ranges::none_of(wired_.checked.output_files, is_declared)) {
      if (const auto reason = flow_.claims.claim_output(path, place_of(node_))) {
        refuse("", *reason);
      }
    }
    return add_output({index_, path, {prologue.begin(), prologue.end()}});
  }

  Output spool() override {
    node_.has_spool = true;
    return add_output({index_});
  }

  void need_gathers(std::size_t each_side) override {
    node_.reach = {Reach::Unit::gathers, each_side};
  }
  void need_traces(std::size_t each_side) override {
    node_.reach = {Reach::Unit::traces, each_side};
  }
  void need_patches(PatchSizes sizes) override {
    if (sizes.on_line < std::max<std::size_t>(2, sizes.in_volume) || sizes.in_volume == 1)
      throw std::logic_error("its patches are too small, or larger in a volume than on a line");
    const bool is_volume =
        is_constant(input(), keys::iline) == false && is_constant(input(), keys::xline) == false;
    if (is_volume && sizes.in_volume > 0) sizes.on_line = sizes.in_volume;
    node_.reach = {Reach::Unit::traces, sizes.on_line - 1, sizes};
  }

  std::optional<Output> offer(std::string_view what, const Value& path,
                              std::string_view heading) override {
    node_.estimates = what;
    const std::span<const std::byte> prologue = bytes_of(heading);
    if (!wired_.is_estimator)
      return path.present() ? std::optional(file(path.text(), prologue)) : std::nullopt;
    node_.estimate = add_output(
        {.node = index_, .prologue = {prologue.begin(), prologue.end()}, .is_estimate = true});
    if (path.present()) flow_.outputs[file(path.text(), {}).index].copy_of = node_.estimate;
    return node_.estimate;
  }

  std::optional<std::string> estimate(std::string_view what, const Value& parameter) override {
    const std::vector<Mention>& mentions = wired_.checked.estimates;
    const Value& from = parameter["from"];
    const auto mention = std::ranges::find_if(mentions, [&](const Mention& one) {
      return one.value.text() == from.text() && one.value.where() == from.where();
    });
    const std::size_t index = wired_.estimators.at(mention - mentions.begin());
    if (const PlannedNode& estimator = flow_.nodes[index]; estimator.estimates != what) {
      throw FlowError(
          from.where(),
          fmt::format(
              "{}: {}: '{}' ({}) estimates {}; name a node that estimates the {}", place_of(node_),
              mention->parameter, estimator.name(), estimator.wired->type->name,
              estimator.estimates.empty() ? "nothing" : "the " + estimator.estimates, what));
    }
    return tables_ == nullptr ? std::nullopt : std::optional(tables_->at(index));
  }

 private:
  // The nodes downstream may refer to the streams as they were first planned.
  std::vector<Stream>& streams() { return tables_ == nullptr ? node_.streams : repeated_streams_; }

  bool fits_its_kind() const {
    const Node* made = node_.node.get();
    if (dynamic_cast<const Map*>(made) != nullptr) return input_count() > 0;
    if (node_.reach.each_side > 0 || !node_.estimates.empty()) return false;
    if (dynamic_cast<const Source*>(made) != nullptr)
      return input_count() == 0 && wired_.ports.size() == 1;
    const bool is_in_order = dynamic_cast<const Stage*>(made) != nullptr ||
                             dynamic_cast<const Reordering*>(made) != nullptr;
    return is_in_order && input_count() == 1 && wired_.ports.size() <= 1;
  }

  const Stream& input_stream(std::size_t index) const override {
    return flow_.stream(wired_.inputs.at(index));
  }
  Stream& output_stream(std::size_t port) override { return streams().at(port); }
  Location locate(std::string_view parameter) const override {
    return given(parameter) ? lookup(wired_.spec->parameters, parameter).where()
                            : wired_.spec->where;
  }

  Output add_output(PlannedOutput output) {
    if (!wired_.live) return {};
    if (tables_ != nullptr) {
      const Output planned = node_.outputs.at(outputs_repeated_++);
      if (flow_.outputs[planned.index].path == output.path) return planned;
      throw std::logic_error("it plans other outputs once it has its estimates");
    }
    flow_.outputs.push_back(std::move(output));
    return node_.outputs.emplace_back(Output{flow_.outputs.size() - 1});
  }

  void record_history() {
    // Gathers that a program feeds may bring theirs, which a loop could lengthen without end.
    constexpr std::size_t most_brought = 100;
    if (input_count() == 0 && !output().history.empty()) {
      std::vector<std::string>& brought = output().history;
      brought.erase(brought.begin(), brought.end() - std::min(brought.size(), most_brought));
      return;
    }
    std::vector<std::string> history;
    for (std::size_t i = 0; i < input_count(); ++i) {
      for (const std::string& line : input(i).history) {
        if (i == 0 || std::ranges::count(history, line) == 0) history.push_back(line);
      }
    }
    if (!wired_.type->passes_through) history.push_back(history_line(wired_));
    for (Stream& stream : node_.streams) stream.history = history;
  }

  PlannedFlow& flow_;
  std::size_t index_;
  PlannedNode& node_;
  const WiredNode& wired_;
  const EstimateTables* tables_;
  std::vector<Stream> repeated_streams_;
  std::size_t outputs_repeated_ = 0;
  std::vector<std::string> input_names_;
};

}  // namespace

void construct_node(PlannedFlow& flow, std::size_t index) {
  blame([&] { NodePlan(flow, index, nullptr).construct(); },
        [&] { return place_of(flow.nodes[index]); });
}

void construct_with_estimates(PlannedFlow& flow, std::size_t index, const EstimateTables& tables) {
  try {
    blame([&] { NodePlan(flow, index, &tables).construct(); },
          [&] { return place_of(flow.nodes[index]); });
  } catch (const FlowError& error) {
    throw DataError(error.what());  // the flow was sound with any other estimate
  }
}

}  // namespace gatherflow
