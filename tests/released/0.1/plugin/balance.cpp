// A node type in a plugin: it scales each trace to one rms amplitude.
#include <cmath>
#include <gatherflow/registry.hpp>
#include <numeric>

namespace {

using namespace gatherflow;

class Balance : public Map {
 public:
  // Runs once, before any gather moves. The parameters have been checked.
  explicit Balance(Plan& plan) : rms_(plan["rms"].number()) { plan.require_traces(); }

  // Runs for each gather, on many threads at once.
  void process(Step& step) const override {
    MutableGather gather = MutableGather::copy_of(step.input());
    for (std::size_t i = 0; i < gather.trace_count(); ++i) {
      const std::span<float> trace = gather.trace(i);
      const double energy =
          std::accumulate(trace.begin(), trace.end(), 0.0,
                          [](double sum, double sample) { return sum + sample * sample; });
      if (energy == 0) continue;
      const double factor = rms_ * std::sqrt(static_cast<double>(trace.size()) / energy);
      for (float& sample : trace) sample = static_cast<float>(sample * factor);
      step.count("traces balanced", 1);
    }
    step.emit(std::move(gather));
  }

 private:
  double rms_;
};

NodeType declare_balance() {
  return {
      .name = "balance",
      .summary = "Scales each trace to one rms amplitude",
      .parameters = {defaulted("rms", types::real().above(0), 1.0, "the amplitude to reach")},
      .example = "rms = 2.0",
      .make = construct<Balance>,
  };
}

GATHERFLOW_NODE(declare_balance);

}  // namespace
