#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <vector>

#include "common/horizon.hpp"
#include "core/node_traits.hpp"
#include "core/trace_lists.hpp"
#include "gatherflow/numerics/tapers.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/geometry/piecewise_linear.hpp"
#include "numerics/support/trace_blocks.hpp"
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

// The middle one of a horizon's times on the live traces.
std::optional<double> time_of(const std::optional<Horizon>& horizon, Step& step) {
  if (!horizon) return std::nullopt;
  const std::vector<std::optional<double>> times = horizon->times(step);
  std::vector<std::optional<double>> live;
  for (const std::size_t i : live_traces(step.input())) live.push_back(times[i]);
  if (live.empty()) return std::nullopt;
  std::ranges::sort(live);
  return live[live.size() / 2];
}

// Before a horizon that is spared, the removal fades in over this many seconds.
constexpr double spared_fade = 0.04;

// The cut that lies at `end` of the range until `time`, so that earlier events stay whole.
RadonCut spared_until(double time, double end, const RadonCut& cut) {
  RadonCut spared({{time - spared_fade, end}, {time, PiecewiseLinear(cut.picks)(time)}});
  std::ranges::copy_if(cut.picks, std::back_inserter(spared.picks),
                       [&](const auto& pick) { return pick[0] > time; });
  return spared;
}

void fade_in(double time, double start, double dt, Panel<float> multiples) {
  for (std::size_t i = 0; i < multiples.columns(); ++i) {
    const double before = time - start - dt * static_cast<double>(i);
    if (before <= 0) return;
    const auto weight = static_cast<float>(cosine_taper(spared_fade - before, spared_fade));
    for (std::size_t trace = 0; trace < multiples.rows(); ++trace) multiples[trace][i] *= weight;
  }
}

// Turns the multiples into the primaries.
void subtract_from(const Gather& input, MutableGather& removed) {
  for_each_trace(input.trace_count(), input.sample_count(), [&](std::size_t i) {
    add_scaled(input.trace(i), -1, removed.trace(i), removed.trace(i));
  });
}

// The share of the gather's energy that is flat: the mean product of two different traces, over the
// mean square of one. It is taken with and without the multiples, since hyperbolas are flat at near
// offsets, and a model that misses them makes flat events of its own.
double flat_share(Panel<const float> traces, Panel<const float> multiples) {
  std::vector<float> primary(traces.columns());
  std::vector<float> sum_before(traces.columns());
  std::vector<float> sum_after(traces.columns());
  double before = 0;
  double after = 0;
  double live = 0;
  for (std::size_t i = 0; i < traces.rows(); ++i) {
    const double own = energy(traces[i]);
    if (own == 0) continue;
    add_scaled(traces[i], -1, multiples[i], primary);
    add_scaled(sum_before, 1, traces[i], sum_before);
    add_scaled(sum_after, 1, primary, sum_after);
    before += own;
    after += energy(primary);
    ++live;
  }
  return std::min(energy(sum_before) - before, energy(sum_after) - after) / ((live - 1) * before);
}

class RadonDemultiple final : public Map, public TraceForTrace {
 public:
  explicit RadonDemultiple(Plan& plan)
      : transformer_(plan),
        cut_(read_cut(plan, transformer_)),
        follow_(Horizon::planned(plan, "follow")),
        spare_(Horizon::planned(plan, "spare")) {
    transformer_.require_true_amplitudes(plan);
    plan.output(model_port) = model_stream(plan.input(), transformer_);
  }

  void process(Step& step) const override {
    const Gather& input = step.input();
    const GatherArrays arrays(input, transformer_.screen());
    const RadonModel model = transformer_.solve(step, arrays);
    if (step.wants(model_port)) step.emit(model_gather(model, input, transformer_), model_port);
    if (!step.wants(primaries_port) && !step.wants(multiples_port)) return;

    auto predicted = MutableGather::like(input);
    predict_multiples(step, model, arrays.placed(), predicted.samples());
    warn_of_likely_mistakes(step, arrays, predicted.samples());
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
  void predict_multiples(Step& step, const RadonModel& model, const RadonGather& gather,
                         Panel<float> multiples) const {
    RadonCut cut = cut_;
    const double datum = time_of(follow_, step).value_or(0);
    for (auto& [time, value] : cut.picks) time += datum;
    const std::optional<double> spared = time_of(spare_, step);
    const RadonSettings& range = transformer_.settings();
    if (spared)
      cut = spared_until(*spared - spared_fade,
                         transformer_.is_hyperbolic() ? range.low : range.high, cut);
    Radon::multiples(model, gather, cut, multiples);
    if (spared) fade_in(*spared, gather.start, step.input().dt(), multiples);
  }

  void warn_of_likely_mistakes(Step& step, const GatherArrays& arrays,
                               Panel<const float> multiples) const {
    constexpr std::size_t fewest_traces = 12;  // fewer say too little for a warning
    constexpr double least_flat_share = 0.01;  // of the energy; gathers after NMO have more
    const RadonSettings::Kind kind = transformer_.settings().kind;
    if (arrays.live_offsets().empty()) return;
    const auto [least, most] = std::ranges::minmax(arrays.live_offsets());
    if (kind == RadonSettings::Kind::linear && least < 0 && most > 0) {
      step.warn(
          "a linear cut removes what dips one way, so only one side of a split spread; for both, "
          "set offset = \"abs(offset)\" with a headers node first");
    }
    if (kind == RadonSettings::Kind::parabolic && arrays.live_offsets().size() >= fewest_traces &&
        flat_share(arrays.sound().traces, multiples) < least_flat_share) {
      step.warn(
          "next to nothing in a gather is flat; the parabolic kind needs NMO first, with "
          "the velocities of the primaries");
    }
  }

  static constexpr std::size_t primaries_port = 0;
  static constexpr std::size_t multiples_port = 1;
  static constexpr std::size_t model_port = 2;

  Transformer transformer_;
  RadonCut cut_;
  std::optional<Horizon> follow_;
  std::optional<Horizon> spare_;
};

NodeType declare_radon_demultiple() {
  using namespace types;
  return {
      .name = "radon_demultiple",
      .summary = "Removes multiples by their moveout, with a sparse Radon transform",
      .description =
          "Takes the part of each gather's Radon model beyond the cut back to offsets, and "
          "subtracts it. Primaries and multiples add up to the input, and muted samples stay "
          "zero. The parabolic kind wants CMP gathers after NMO.",
      .ports = {{"primaries", "the input less the multiples"},
                {"multiples", "what was removed"},
                {"model", "the whole transform, as the radon node gives it"}},
      .parameters = Transformer::parameters(
          {required(
               "cut", either({real(), list(tuple({seconds(), real()})).ascending()}),
               "Events with more moveout than this, in seconds, are removed; with the hyperbolic "
               "kind, those slower than this velocity. [[time, cut], ...] varies it with "
               "zero-offset time."),
           Horizon::parameter("follow", "A horizon from which the cut's times count."),
           Horizon::parameter("spare", "A horizon above which nothing is removed.")}),
      .example = "moveout = [-0.1, 0.5]\ncut = 0.025",
      .holds_memory = true,
      .make = construct<RadonDemultiple>};
}

GATHERFLOW_NODE(declare_radon_demultiple);

}  // namespace
}  // namespace gatherflow::radon
