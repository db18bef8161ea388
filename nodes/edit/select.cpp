#include <fmt/format.h>

#include <cmath>
#include <optional>

#include "core/node_traits.hpp"
#include "edit/expression.hpp"
#include "edit/time_cut.hpp"
#include "gatherflow/registry.hpp"
#include "numerics/simd/scratch.hpp"

namespace gatherflow::edit {
namespace {

class Select : public Map, public LightNode {
 public:
  explicit Select(Plan& plan) {
    if (!plan.given("where") && !plan.given("time")) plan.refuse("", "give where, time or both");
    if (plan.given("where")) where_.emplace(plan["where"].text(), plan, "where");
    if (plan.given("time")) window_.emplace(plan);
  }

  void process(Step& step) const override {
    const Gather& gather = step.input();
    thread_local Scratch<std::size_t> scratch;
    const std::span<const std::size_t> chosen = choose(gather, scratch.room(gather.trace_count()));
    if (chosen.size() < gather.trace_count()) {
      step.count("traces dropped", static_cast<std::int64_t>(gather.trace_count() - chosen.size()));
    }
    if (chosen.empty()) return;
    if (window_) {
      step.emit(window_->apply(gather, chosen));
    } else if (chosen.size() < gather.trace_count()) {
      step.emit(MutableGather::copy_of(gather, chosen));
    } else {
      step.emit(gather);
    }
  }

 private:
  std::span<const std::size_t> choose(const Gather& gather, std::span<std::size_t> room) const {
    thread_local Scratch<double> scratch;
    const std::span<double> verdicts = scratch.room(gather.trace_count());
    if (where_) where_->evaluate(gather, verdicts);
    std::size_t count = 0;
    for (std::size_t i = 0; i < verdicts.size(); ++i) {
      if (where_ && std::isnan(verdicts[i])) {
        throw DataError(
            fmt::format("trace {} of the gather: \"{}\" is not a number", i + 1, where_->text()));
      }
      if (!where_ || verdicts[i] != 0) room[count++] = i;
    }
    return room.first(count);
  }

  std::optional<Expression> where_;
  std::optional<TimeCut> window_;
};

NodeType declare_select() {
  return {
      .name = "select",
      .summary = "Keeps some traces, or a window of time",
      .description =
          fmt::format("A gather that loses all its traces is dropped. {}", Expression::syntax()),
      .ports = {{"output", "what is kept"}},
      .parameters = {optional("where", types::text(), "keeps the traces for which this is true"),
                     optional("time", types::tuple({types::seconds(), types::seconds()}),
                              "keeps the samples in [first, last] and moves delrt; zeros fill any "
                              "part of the window that a trace lacks, and traces whose samples "
                              "fall between the window's are interpolated")},
      .example = "where = \"abs(offset) < 2000 && cdp % 10 == 0\"\ntime = [0.5, 3.0]",
      .make = construct<Select>,
  };
}

GATHERFLOW_NODE(declare_select);

}  // namespace
}  // namespace gatherflow::edit
