#include <algorithm>

#include "core/node_traits.hpp"
#include "deconvolve/wavelet_parameter.hpp"
#include "gatherflow/parallel.hpp"
#include "gatherflow/registry.hpp"

namespace gatherflow::deconvolution {
namespace {

class QAttenuate final : public Map, public TraceForTrace {
 public:
  explicit QAttenuate(Plan& plan)
      : q_(plan),
        wavelet_(planned_wavelet(plan, q_), plan.input().time.samples, planned_compensation(plan)) {
  }

  void process(Step& step) const override {
    const Gather& input = step.input();
    MutableGather output = MutableGather::copy_of(input);
    const std::vector<Run> runs = live_runs(input);
    parallel_for(runs.size(), [&](std::size_t i) {
      const Run& run = runs[i];
      wavelet_.attenuate(q_.loss_at(run.place),
                         {input.trace(run.first).data(), run.count, input.sample_count()},
                         {output.trace(run.first).data(), run.count, input.sample_count()});
    });
    step.emit(std::move(output));
  }

 private:
  // Neighbours that share their loss, and so their pulses.
  struct Run {
    QModel::Place place;
    std::size_t first = 0;
    std::size_t count = 0;
  };

  std::vector<Run> live_runs(const Gather& gather) const {
    std::vector<Run> runs;
    for (std::size_t i = 0; i < gather.trace_count(); ++i) {
      if (!gather.is_live(i)) continue;
      const auto place = q_.place_of(gather.header(i));
      if (runs.empty() || runs.back().place != place || runs.back().first + runs.back().count < i) {
        runs.push_back({place, i});
      }
      ++runs.back().count;
    }
    return runs;
  }

  QModel q_;
  AbsorbedWavelet wavelet_;
};

NodeType declare_q_attenuate() {
  return {.name = "q_attenuate",
          .summary = "Applies absorption, and a wavelet if one is given",
          .description =
              "The forward model of `q_deconvolve`. Each sample becomes the pulse that "
              "the absorption from time zero down to it leaves of the wavelet.",
          .parameters = {required("q", QModel::type(), "The quality factor. " + QModel::forms()),
                         optional("wavelet", wavelet_type(),
                                  "The source wavelet. Without it the traces are only absorbed."),
                         absorption_phase_parameter(), gained_parameter()},
          .example = "q = [[0.0, 120], [0.8, 60]]\nwavelet = { ricker = 30 }\n",
          .make = construct<QAttenuate>};
}

}  // namespace

GATHERFLOW_NODE(declare_q_attenuate);

}  // namespace gatherflow::deconvolution
