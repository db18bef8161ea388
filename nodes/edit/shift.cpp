#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "common/trace_kinds.hpp"
#include "common/trace_shift.hpp"
#include "core/node_traits.hpp"
#include "core/text.hpp"
#include "edit/expression.hpp"
#include "edit/static_table.hpp"
#include "gatherflow/registry.hpp"

namespace gatherflow::edit {
namespace {

class Shift : public Map, public LightNode, public TraceForTrace {
 public:
  explicit Shift(Plan& plan)
      : shift_(plan.input().time.dt), length_(plan.input().time.samples * plan.input().time.dt) {
    plan.require_traces();
    const Value& by = plan["by"];
    if (by.is_number()) {
      constant_ = by.number();
      if (const auto fault = fault_of(constant_)) plan.refuse("by", *fault);
    } else if (by.is_text() && !ends_like_a_file(by.text())) {
      expression_.emplace(by.text(), plan, "by");
    } else {
      table_.emplace(plan, by);
    }
  }

  void process(Step& step) const override {
    const Gather& gather = step.input();
    std::vector<double> shifts(gather.trace_count(), constant_);
    if (expression_) expression_->evaluate(gather, shifts);
    MutableGather out = MutableGather::like(gather);
    for_each_data_trace(gather, out, [&](std::size_t i) {
      // A dead trace often has no geometry either.
      if (gather.is_dead(i)) {
        std::ranges::copy(gather.trace(i), out.trace(i).begin());
        return;
      }
      if (table_) shifts[i] = table_->shift_of(gather.header(i));
      if (const auto fault = fault_of(shifts[i]))
        throw DataError(fmt::format("trace {} of the gather: {}", i + 1, *fault));
      shift_.apply(shifts[i], gather.trace(i), out.trace(i), out.header(i));
    });
    if (constant_ == 0) warn_of_milliseconds(step, shifts);
    step.emit(std::move(out));
  }

 private:
  static void warn_of_milliseconds(Step& step, const std::vector<double>& shifts) {
    constexpr double longest_usual = 0.5;
    for (std::size_t i = 0; i < shifts.size(); ++i) {
      if (std::abs(shifts[i]) <= longest_usual || !step.input().is_live(i)) continue;
      return step.warn(
          "some shifts are over half a second; if they are milliseconds, divide them by 1000, or "
          "say (ms) in the table's heading");
    }
  }

  std::optional<std::string> fault_of(double seconds) const {
    if (std::abs(seconds) < length_) return std::nullopt;
    if (!std::isfinite(seconds)) return "its shift is not a finite number";
    return fmt::format(
        "a shift of {:g} s would leave nothing of traces that last {:g} s; if it is in "
        "milliseconds, divide it by 1000",
        seconds, length_);
  }

  TraceShift shift_;
  double length_;
  double constant_ = 0;
  std::optional<Expression> expression_;
  std::optional<StaticTable> table_;
};

NodeType declare_shift() {
  using namespace types;
  return {
      .name = "shift",
      .summary = "Applies static shifts, from headers, elevations or a table",
      .description =
          "A positive shift makes the samples later. Fractions of a sample are kept, and mutes "
          "move along. The header tstat gains the shift, rounded to its unit, which is mostly 1 "
          "ms. Dead traces stay as they are.",
      .ports = {{"output", "the shifted traces"}},
      .parameters = {required(
          "by", either({real(), text(), input_file(), estimate()}),
          "seconds: a number; an expression, as for select; or a table, whose name has an ending "
          "such as .csv, with the columns x, y, source and receiver, as residual_statics writes "
          "it, or with shift and the headers that tell a trace's row")},
      .example = "by = \"(2 * 350 - selev - gelev) / 2000\"",
      .make = construct<Shift>,
  };
}

GATHERFLOW_NODE(declare_shift);

}  // namespace
}  // namespace gatherflow::edit
