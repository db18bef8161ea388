#include <cmath>
#include <optional>
#include <stdexcept>

#include "core/grouping.hpp"
#include "core/node_traits.hpp"
#include "gatherflow/methods/filters.hpp"
#include "gatherflow/registry.hpp"
#include "numerics/support/trace_blocks.hpp"

namespace gatherflow::edit {
namespace {

class Resample : public Map, public TraceForTrace {
 public:
  explicit Resample(Plan& plan) : dt_(plan["dt"].number()), memory_budget_(plan.memory_budget()) {
    Stream& out = plan.output();
    if (std::abs(dt_ / out.time.dt - 1) < 1e-9) return;
    try {
      resampler_.emplace(out.time.samples, out.time.dt, dt_);
    } catch (const std::invalid_argument& error) {
      plan.refuse("dt", error.what());
    }
    out.time = {resampler_->new_samples(), dt_, out.time.start};
    out.non_negative = false;
  }

  void process(Step& step) const override {
    const Gather& gather = step.input();
    if (!resampler_) return step.emit(gather);
    if (dt_ < gather.dt()) {
      require_room(gather.trace_count(), resampler_->new_samples(), memory_budget_,
                   "give a longer dt");
    }
    MutableGather out = MutableGather::like(gather, resampler_->new_samples(), dt_);
    for_each_trace(gather.trace_count(), gather.sample_count(),
                   [&](std::size_t i) { resampler_->apply(gather.trace(i), out.trace(i)); });
    step.emit(std::move(out));
  }

 private:
  double dt_;
  std::size_t memory_budget_;
  std::optional<filters::Resampler> resampler_;  ///< none if the interval stays
};

NodeType declare_resample() {
  return {
      .name = "resample",
      .summary = "Changes the sample interval, without aliasing",
      .description =
          "Takes any ratio, up or down. The first sample keeps its time, and frequencies up to 0.8 "
          "of the lower Nyquist frequency keep their amplitude and phase.",
      .ports = {{"output", "the resampled traces"}},
      .parameters = {required("dt", types::seconds().above(0).below(1), "the new interval")},
      .example = "dt = 0.002",
      .make = construct<Resample>,
  };
}

GATHERFLOW_NODE(declare_resample);

}  // namespace
}  // namespace gatherflow::edit
