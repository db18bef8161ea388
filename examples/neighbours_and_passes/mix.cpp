// A node with neighbours: each trace becomes the mean of those around it.
#include <algorithm>
#include <gatherflow/numerics/vector_kernels.hpp>
#include <gatherflow/registry.hpp>

using namespace gatherflow;

namespace {

class Mix : public Map {
 public:
  explicit Mix(Plan& plan) { plan.need_traces(plan["traces"].count()); }

  void process(Step& step) const override {
    MutableGather out = MutableGather::copy_of(step.input());
    for (std::size_t i = 0; i < out.trace_count(); ++i) {
      if (!step.input().is_live(i)) continue;
      const std::vector<NeighbourTrace>& around = step.neighbours().traces[i];
      std::ranges::fill(out.trace(i), 0.0F);
      for (const NeighbourTrace& other : around) {
        add_scaled(out.trace(i), 1.0F / around.size(), other.samples, out.trace(i));
      }
    }
    step.emit(std::move(out));
  }
};

NodeType declare_mix() {
  return {.name = "mix",
          .summary = "Averages each trace with its neighbours",
          .parameters = {defaulted("traces", types::integer().at_least(1), 1, "to each side")},
          .make = construct<Mix>};
}

GATHERFLOW_NODE(declare_mix);

}  // namespace
