#include <algorithm>
#include <cstdlib>
#include <map>

#include "common/paired_inputs.hpp"
#include "core/node_traits.hpp"
#include "core/trace_lists.hpp"
#include "gatherflow/numerics/tapers.hpp"
#include "gatherflow/parallel.hpp"
#include "gatherflow/registry.hpp"
#include "numerics/simd/flush_denormals.hpp"
#include "surface/difference.hpp"
#include "surface/numerics/window_matching.hpp"

namespace gatherflow::surface {
namespace {

MatchingOptions read_matching(const Plan& plan) {
  const TimeAxis& time = plan.input().time;
  const double length = plan["length"].number();
  const double window = plan["window"].number();
  if (window < 2 * std::max(length, time.dt))
    plan.refuse("window",
                "it must be twice as long as the filter at least, or that would fit anything");
  if (2 * taps_for(length, time.dt) > time.samples + 1)
    plan.refuse("length",
                "it must be half as long as the traces at most, or the filter would fit anything");
  return {time.samples, time.dt, taps_for(length, time.dt), window,
          plan["norm"].text() == "robust"};
}

class AdaptiveSubtract : public Map, public TraceForTrace {
 public:
  explicit AdaptiveSubtract(Plan& plan)
      : pair_(plan), matching_(read_matching(plan)), reach_(plan["neighbours"].count()) {
    plan.require_traces();
    if (reach_ > 0) plan.need_traces(reach_);
    plan.output(0).non_negative = plan.output(1).non_negative = false;
  }

  void process(Step& step) const override {
    pair_.check(step);
    const Gather& data = step.input(0);
    const Gather& model = step.input(1);
    const FlushDenormals flush;
    std::vector<std::size_t> traces = live_traces(data);
    std::erase_if(traces, [&](std::size_t i) { return !model.is_live(i); });
    std::vector<std::vector<NeighbourTrace>> near;
    for (const std::size_t i : traces) near.push_back(along_the_line(step, i));
    const SumsByTrace sums = sums_of(near);

    MutableGather matched = MutableGather::like(data);
    std::ranges::fill(matched.samples().values(), 0.0F);
    parallel_for(traces.size(), [&](std::size_t k) {
      std::vector<WeightedSums> weighted;
      for (const NeighbourTrace& other : near[k]) {
        weighted.push_back({&sums.at(other.samples.data()),
                            cosine_taper(reach_ + 1.0 - std::abs(other.along), reach_ + 1.0)});
      }
      matching_.match(weighted, model.trace(traces[k]), matched.trace(traces[k]));
    });
    emit_difference(step, std::move(matched));
  }

 private:
  using SumsByTrace = std::map<const float*, TraceSums>;

  // Those that have a model.
  std::vector<NeighbourTrace> along_the_line(const Step& step, std::size_t trace) const {
    if (reach_ == 0)
      return {{.samples = step.input(0).trace(trace), .paired = step.input(1).trace(trace)}};
    std::vector<NeighbourTrace> near = step.neighbours().traces[trace];
    std::erase_if(near, [](const NeighbourTrace& other) {
      return other.across != 0 || other.paired.empty();
    });
    return near;
  }

  SumsByTrace sums_of(const std::vector<std::vector<NeighbourTrace>>& near) const {
    SumsByTrace sums;
    std::vector<const NeighbourTrace*> distinct;
    for (const std::vector<NeighbourTrace>& around : near) {
      for (const NeighbourTrace& trace : around) {
        if (sums.try_emplace(trace.samples.data()).second) distinct.push_back(&trace);
      }
    }
    parallel_for(distinct.size(), [&](std::size_t i) {
      sums.at(distinct[i]->samples.data()) =
          matching_.sums_of(distinct[i]->samples, distinct[i]->paired);
    });
    return sums;
  }

  PairedInputs pair_;
  WindowMatching matching_;
  std::size_t reach_;
};

NodeType declare_adaptive_subtract() {
  using namespace types;
  return {
      .name = "adaptive_subtract",
      .summary = "Shapes a model of noise to the data, and subtracts it",
      .description =
          "The inputs are the data and the model, paired as by subtract. Short filters mend the "
          "model's timing, strength and wavelet, in windows that overlap. Smaller windows and "
          "longer filters take more of the noise, and more of the signal too.",
      .inputs = {2, 2},
      .ports = {{"output", "the data without the noise"},
                {"matched", "the model as it was subtracted"}},
      .parameters =
          {defaulted("length", seconds().at_least(0).at_most(0.5), 0.1,
                     "of a filter, half to each side; 0 only scales"),
           defaulted("window", seconds().above(0), 2.0, "over which one is fitted"),
           defaulted(
               "neighbours", integer().at_least(0).at_most(500), 40,
               "traces to each side, along the line, that count in the fit; less with distance"),
           defaulted("norm", one_of({"robust", "least_squares"}), "robust",
                     "robust gives little weight to places with strong signal, and so spares it")},
      .example = R"(input = ["shots", "model"])",
      .make = construct<AdaptiveSubtract>,
  };
}

GATHERFLOW_NODE(declare_adaptive_subtract);

}  // namespace
}  // namespace gatherflow::surface
