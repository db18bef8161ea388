#include <fmt/core.h>

#include <array>
#include <vector>

#include "numerics/trace_blocks.hpp"
#include "numerics/vector_kernels.hpp"
#include "radon/model_gathers.hpp"

namespace gatherflow::radon {
namespace {

// A cut may touch the end of the range at some times, to spare all that lies there.
RadonCut read_cut(const Plan& plan, const Transformer& transformer) {
  const Value& cut = plan["cut"];
  const auto picks = cut.is_number() ? std::vector{std::array{0.0, cut.number()}} : cut.pairs();
  const double low = transformer.settings().low;
  const double high = transformer.settings().high;
  for (const auto& [time, value] : picks) {
    if (value >= low && value <= high) continue;
    const bool hyperbolic = transformer.is_hyperbolic();
    const bool milliseconds = !hyperbolic && value >= 1 && value / 1000 <= high;
    plan.refuse("cut", fmt::format("{:g} lies outside {} = [{:g}, {:g}]; {}", value,
                                   hyperbolic ? "velocity" : "moveout", low, high,
                                   hyperbolic     ? "for the hyperbolic kind the cut is a velocity"
                                   : milliseconds ? "it looks like milliseconds, so give seconds"
                                                  : "the range must hold primaries and multiples"));
  }
  return RadonCut(picks);
}

// Turns the multiples into the primaries.
void subtract_from(const Gather& input, MutableGather& removed) {
  for_each_trace(input.trace_count(), input.sample_count(), [&](std::size_t i) {
    add_scaled(input.trace(i), -1, removed.trace(i), removed.trace(i));
  });
}

class RadonDemultiple final : public Map {
 public:
  explicit RadonDemultiple(Plan& plan) : transformer_(plan), cut_(read_cut(plan, transformer_)) {
    transformer_.require_true_amplitudes(plan);
    plan.output(model_port) = model_stream(plan.input(), transformer_);
  }

  void process(Step& step) const override {
    const Gather& input = step.input();
    const GatherArrays arrays(input);
    const RadonModel model = transformer_.solve(step, arrays.view());
    if (step.wants(model_port)) step.emit(model_gather(model, input, transformer_), model_port);
    if (!step.wants(primaries_port) && !step.wants(multiples_port)) return;

    auto predicted = MutableGather::like(input);
    Radon::multiples(model, arrays.view(), cut_, predicted.samples());
    if (step.wants(multiples_port)) {
      const Gather multiples = std::move(predicted);
      step.emit(multiples, multiples_port);
      predicted = MutableGather::copy_of(multiples);
    }
    subtract_from(input, predicted);
    const Gather primaries = std::move(predicted);
    if (step.observed()) {
      const double before = energy(input.samples().values());
      const double after = energy(primaries.samples().values());
      if (before > 0) step.figure("energy removed (%)", 100 * (1 - after / before));
    }
    if (step.wants(primaries_port)) step.emit(primaries, primaries_port);
  }

 private:
  static constexpr std::size_t primaries_port = 0;
  static constexpr std::size_t multiples_port = 1;
  static constexpr std::size_t model_port = 2;

  Transformer transformer_;
  RadonCut cut_;
};

NodeType declare_radon_demultiple() {
  using namespace types;
  return {.name = "radon_demultiple",
          .summary = "Removes multiples by their moveout, with a sparse Radon transform",
          .description =
              "Takes the part of each gather's Radon model beyond the cut back to offsets, and "
              "subtracts it. Primaries and multiples add up to the input, and muted samples stay "
              "zero. The parabolic kind wants CMP gathers after NMO.",
          .ports = {{"primaries", "the input less the multiples"},
                    {"multiples", "what was removed"},
                    {"model", "the whole transform, as the radon node gives it"}},
          .parameters = Transformer::parameters({required(
              "cut", either({real(), list(tuple({seconds(), real()})).ascending()}),
              "Events with more moveout than this, in seconds, are removed; with the hyperbolic "
              "kind, those slower than this velocity. [[time, cut], ...] varies it with "
              "zero-offset time.")}),
          .example = "moveout = [-0.1, 0.5]\ncut = 0.025",
          .holds_memory = true,
          .make = construct<RadonDemultiple>};
}

GATHERFLOW_NODE(declare_radon_demultiple);

}  // namespace
}  // namespace gatherflow::radon
