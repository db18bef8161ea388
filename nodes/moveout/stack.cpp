#include <algorithm>
#include <cstdint>
#include <limits>

#include "gatherflow/methods/moveout.hpp"
#include "gatherflow/registry.hpp"
#include "moveout/live_traces.hpp"

namespace gatherflow::moveout {
namespace {

// A muted trace starts with zeros, so the search for a live sample starts in the middle.
bool is_live(const Gather& gather, std::size_t trace) {
  return gather.trace(trace)[gather.sample_count() / 2] != 0 || max_abs(gather.trace(trace)) != 0;
}

bool mixes_midpoints(const Gather& gather) {
  return std::ranges::any_of(gather.headers(), [&](const TraceHeader& header) {
    return header.raw(keys::cdp) != gather.header(0).raw(keys::cdp);
  });
}

class Stack : public Map {
 public:
  explicit Stack(Plan& plan) : is_keyed_(!plan.input().gather_keys.empty()) {
    plan.require_traces();
    plan.output().single_traces = true;
  }

  void process(Step& step) const override {
    const Gather gather = with_dead_traces_zeroed(step.input());
    static_cast<void>(gather.start_time());  // refuses traces that start at different times
    if (!is_keyed_ && mixes_midpoints(gather)) {
      step.warn("traces of several cdps are stacked together; for a trace each, sort by cdp first");
    }

    std::size_t first_live = 0;
    int fold = 0;
    for (std::size_t i = 0; i < gather.trace_count(); ++i) {
      if (is_live(gather, i) && fold++ == 0) first_live = i;
    }

    MutableGather out = MutableGather::uninitialized(1, gather.sample_count(), gather.dt());
    stack(gather.samples(), out.trace(0));
    out.header(0) = gather.header(first_live);
    out.header(0).set_raw(keys::offset, 0);
    out.header(0).set_raw(keys::nhs, std::min<int>(fold, std::numeric_limits<std::int16_t>::max()));
    if (step.observed()) step.figure("fold", fold);
    step.emit(std::move(out));
  }

 private:
  bool is_keyed_;  ///< false if gathers are cut by size, or if their key has been set anew
};

NodeType declare_stack() {
  return {
      .name = "stack",
      .summary = "Averages each gather into one trace",
      .description =
          "At each time, divides the sum of the traces by the number that are not zero there, so "
          "that mutes and dead traces do not dim the result. The trace has the headers of the "
          "gather's first live trace, with offset 0 and the fold in nhs.",
      .ports = {{"output", "one trace for each gather"}},
      .make = construct<Stack>,
  };
}

GATHERFLOW_NODE(declare_stack);

}  // namespace
}  // namespace gatherflow::moveout
