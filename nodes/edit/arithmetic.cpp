// The nodes `add` and `subtract`.
#include <algorithm>

#include "common/paired_inputs.hpp"
#include "common/trace_kinds.hpp"
#include "core/node_traits.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "gatherflow/registry.hpp"

namespace gatherflow::edit {
namespace {

/// The first input plus `Sign` times each of the others.
template <int Sign>
class Combination : public Map, public LightNode, public TraceForTrace {
 public:
  explicit Combination(Plan& plan) : pairs_(plan) {
    for (std::size_t i = 0; i < plan.input_count(); ++i)
      plan.output().non_negative &= Sign > 0 && plan.input(i).non_negative;
  }

  void process(Step& step) const override {
    const std::span<const Gather> inputs = step.inputs();
    const Gather& first = inputs.front();
    pairs_.check(step);
    MutableGather out = MutableGather::like(first);
    for_each_data_trace(first, out, [&](std::size_t trace) {
      combine(inputs, trace, out.header(trace), out.trace(trace));
    });
    step.emit(std::move(out));
  }

 private:
  static void combine(std::span<const Gather> inputs, std::size_t trace, TraceHeader& header,
                      std::span<float> out) {
    std::span<const float> sum = inputs.front().trace(trace);
    if (header.is_marked_dead()) {
      std::ranges::fill(out, 0.0F);
      sum = out;
    }
    for (const Gather& other : inputs.subspan(1)) {
      if (other.header(trace).is_marked_dead() || other.header(trace).is_auxiliary()) continue;
      add_scaled(sum, Sign, other.trace(trace), out);
      sum = out;
      if (header.is_marked_dead() && !other.is_dead(trace)) {
        header.set_raw(keys::trid, 1);
        header.set_start_time(other.header(trace).start_time());
      }
    }
    if (sum.data() != out.data()) std::ranges::copy(sum, out.begin());
  }

  PairedInputs pairs_;
};

constexpr const char* pairing =
    "Pairs the n-th gathers of the inputs, trace by trace. The headers are the first input's. A "
    "dead trace counts as zeros, and the result is dead only if every input's trace is. The first "
    "input's auxiliary traces pass unchanged.";

NodeType declare_add() {
  return {.name = "add",
          .summary = "Adds two or more inputs",
          .description = pairing,
          .inputs = {2, 16},
          .ports = {{"output", "the sum"}},
          .example = R"(input = ["signal", "noise"])",
          .make = construct<Combination<1>>};
}

NodeType declare_subtract() {
  return {.name = "subtract",
          .summary = "Subtracts the second input from the first",
          .description = pairing,
          .inputs = {2, 2},
          .ports = {{"output", "the difference"}},
          .example = R"(input = ["before", "after"])",
          .make = construct<Combination<-1>>};
}

GATHERFLOW_NODE(declare_add);
GATHERFLOW_NODE(declare_subtract);

}  // namespace
}  // namespace gatherflow::edit
