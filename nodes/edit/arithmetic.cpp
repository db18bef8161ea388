// The nodes `add` and `subtract`.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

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
  explicit Combination(Plan& plan) : gather_keys_(plan.input().gather_keys) {
    plan.require_one_time_axis();
    for (std::size_t i = 0; i < plan.input_count(); ++i) {
      names_.push_back(plan.input_name(i));
      const Stream& input = plan.input(i);
      if (input.domain != plan.input().domain) {
        plan.refuse("", fmt::format("'{}' gives {} but '{}' gives {}; choose inputs of one kind",
                                    names_[0], plan.input().domain, names_[i], input.domain));
      }
      plan.output().non_negative &= Sign > 0 && input.non_negative;
    }
  }

  void process(Step& step) const override {
    const std::span<const Gather> inputs = step.inputs();
    const Gather& first = inputs.front();
    for (std::size_t i = 1; i < names_.size(); ++i) check_pair(step, i);
    MutableGather out = MutableGather::like(first);
    for_each_data_trace(first, out, [&](std::size_t trace) {
      combine(inputs, trace, out.header(trace), out.trace(trace));
    });
    step.emit(std::move(out));
  }

 private:
  void check_pair(Step& step, std::size_t input) const {
    const Gather& a = step.input();
    const Gather& b = step.input(input);
    if (a.trace_count() != b.trace_count()) {
      throw DataError(fmt::format("'{}' has {} traces in this gather but '{}' has {}", names_[0],
                                  a.trace_count(), names_[input], b.trace_count()));
    }
    for (std::size_t i = 0; i < a.trace_count(); ++i) {
      const double shift = a.header(i).start_time() - b.header(i).start_time();
      if (std::abs(shift) > 0.01 * a.dt() && a.is_live(i) && b.is_live(i)) {
        throw DataError(fmt::format(
            "trace {} starts at {:g} s in '{}' but at {:g} s in '{}'; give them one time window "
            "with select",
            i + 1, a.header(i).start_time(), names_[0], b.header(i).start_time(), names_[input]));
      }
    }
    for (const Key key : gather_keys_) {
      if (a.header(0).get(key) != b.header(0).get(key)) {
        step.warn(fmt::format("gathers of '{}' and '{}' are paired although they differ in {}",
                              names_[0], names_[input], key.name));
      }
    }
  }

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

  std::vector<Key> gather_keys_;
  std::vector<std::string> names_;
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
