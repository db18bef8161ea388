#include "common/band_corners.hpp"
#include "common/trace_kinds.hpp"
#include "core/node_traits.hpp"
#include "gatherflow/methods/filters.hpp"
#include "gatherflow/registry.hpp"

namespace gatherflow::edit {
namespace {

class Bandpass : public Map, public LightNode, public TraceForTrace {
 public:
  explicit Bandpass(Plan& plan)
      : filter_(planned_corners(plan, "corners"), plan.input().time.samples, plan.input().time.dt) {
    plan.output().non_negative = false;
  }

  void process(Step& step) const override {
    const Gather& gather = step.input();
    MutableGather out = MutableGather::like(gather);
    for_each_data_trace(gather, out,
                        [&](std::size_t i) { filter_.apply(gather.trace(i), out.trace(i)); });
    step.emit(std::move(out));
  }

 private:
  filters::Bandpass filter_;
};

NodeType declare_bandpass() {
  return {
      .name = "bandpass",
      .summary = "Keeps a band of frequencies, with zero phase",
      .description =
          "The response rises smoothly from the first corner to the second, and falls from the "
          "third to the fourth. Start with [0, 0] for a low-pass filter, and end with the Nyquist "
          "frequency twice for a high-pass one. The filter spreads into mutes, so mute after it.",
      .ports = {{"output", "the filtered traces"}},
      .parameters = {required("corners", corners_type(),
                              "[low stop, low pass, high pass, high stop]")},
      .example = "corners = [4.0, 8.0, 60.0, 80.0]",
      .make = construct<Bandpass>,
  };
}

GATHERFLOW_NODE(declare_bandpass);

}  // namespace
}  // namespace gatherflow::edit
