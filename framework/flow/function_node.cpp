#include "flow/function_node.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "core/stream_facts.hpp"

namespace gatherflow {
namespace {

class FunctionMap final : public Map {
 public:
  FunctionMap(Plan& plan, const Flow::Function& function) : function_(function) {
    std::vector<Stream> inputs;
    for (std::size_t i = 0; i < plan.input_count(); ++i) inputs.push_back(plan.input(i));
    Stream& output = plan.output();
    for (const Key key : function.sets) {
      if (!output.single_traces) std::erase(output.gather_keys, key);
      note_constant(output, key, false);
    }
    note_new_values(output, function.sets);
    if (function.plan) function.plan(inputs, output);

    relied_on_ = {keys::cdp, keys::iline, keys::xline, keys::sx, keys::sy, keys::gx, keys::gy};
    if (output.time.start == plan.input().time.start) relied_on_.push_back(keys::delrt);
    std::ranges::copy(output.gather_keys, std::back_inserter(relied_on_));
    for (const Key key : function.sets) std::erase(relied_on_, key);
  }

  void process(Step& step) const override {
    for (Gather& result : function_.call(step.inputs())) {
      warn_of_changes(step.input(), result, step);
      step.emit(std::move(result));
    }
  }

 private:
  void warn_of_changes(const Gather& before, const Gather& after, Notes& notes) const {
    if (before.trace_count() != after.trace_count() ||
        std::ranges::equal(before.headers(), after.headers()))
      return;
    for (const Key key : relied_on_) {
      // The traces may only have changed places.
      if (std::ranges::is_permutation(before.column(key), after.column(key))) continue;
      notes.warn(fmt::format(
          "it changes '{}', but later nodes were planned for the old values; name it in `sets`",
          key.name));
    }
  }

  const Flow::Function& function_;
  std::vector<Key> relied_on_;  // headers from which the stream's facts follow
};

}  // namespace

NodeType function_type(Flow::Function function) {
  return {.name = "apply",
          .summary = "A function of the program",
          .inputs = {1, std::numeric_limits<std::size_t>::max()},
          .make = [function = std::move(function)](Plan& plan) {
            return std::make_unique<FunctionMap>(plan, function);
          }};
}

}  // namespace gatherflow
