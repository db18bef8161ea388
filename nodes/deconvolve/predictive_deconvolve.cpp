// Predictive deconvolution (Peacock and Treitel, 1969): what a trace's past predicts of it is
// subtracted. With r its autocorrelation, the filter p solves Σ p[j] r[|i − j|] = r[gap + i].
#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <functional>
#include <stdexcept>
#include <vector>

#include "common/design_window.hpp"
#include "common/trace_kinds.hpp"
#include "core/node_traits.hpp"
#include "gatherflow/numerics/toeplitz.hpp"
#include "gatherflow/registry.hpp"
#include "numerics/signal/correlation.hpp"

namespace gatherflow::deconvolution {
namespace {

std::size_t lags_of(const Plan& plan, std::string_view parameter) {
  if (!plan[parameter].is_number()) return 1;
  const double samples = std::round(plan[parameter].number() / plan.input().time.dt);
  if (samples < 1) plan.refuse(parameter, "it is shorter than a sample; lengthen it");
  return static_cast<std::size_t>(samples);
}

class PredictiveDeconvolve : public Map, public TraceForTrace {
 public:
  explicit PredictiveDeconvolve(Plan& plan)
      : gap_(lags_of(plan, "gap")),
        lags_(gap_ + lags_of(plan, "length")),
        white_(plan["white"].number()),
        window_(plan),
        per_gather_(plan["per"].text() == "gather") {
    plan.require_traces();
    const double dt = plan.input().time.dt;
    if (lags_ > window_.longest()) {
      plan.refuse(
          "length",
          fmt::format("with its gap the filter is {:g} s long, but the window from which it "
                      "learns has {:g} s; shorten the one or lengthen the other",
                      lags_ * dt, window_.longest() * dt));
    }
    constexpr std::size_t fewest_lengths = 4;
    if (!per_gather_ && window_.longest() < fewest_lengths * lags_) {
      plan.notes().warn(
          "the window is under 4 times as long as the filter, which will then remove reflections "
          "too; lengthen it, or set per = \"gather\"");
    }
    if (per_gather_ && plan.input().gather_keys.empty())
      plan.refuse("per",
                  "the traces come in no gathers; read them with a key, such as gather = \"fldr\"");
  }

  void process(Step& step) const override {
    const Gather& gather = step.input();
    std::vector<std::vector<double>> correlations(gather.trace_count());
    for_each_trace(gather.trace_count(), gather.sample_count() * lags_ / 8, [&](std::size_t i) {
      if (gather.is_live(i)) correlations[i] = correlation_of(gather, i);
    });
    const std::vector<float> common =
        per_gather_ ? filter_for(sum_of(correlations)) : std::vector<float>();

    MutableGather out = MutableGather::like(gather);
    std::atomic<std::int64_t> left = 0;
    for_each_data_trace(gather, out, [&](std::size_t i) {
      const std::vector<float> filter = per_gather_ ? common : filter_for(correlations[i]);
      if (filter.empty() || !gather.is_live(i)) {
        std::ranges::copy(gather.trace(i), out.trace(i).begin());
        left += gather.is_live(i) ? 1 : 0;
        return;
      }
      correlate(gather.trace(i), filter, 1 - std::ssize(filter), out.trace(i));
      Mutes::of(gather.trace(i)).without_silences(gather.trace(i)).apply(out.trace(i));
    });
    if (left > 0) {
      step.count("traces left as they are", left);
      step.warn(
          "on some traces the window holds fewer live samples than the filter is long, so they are "
          "left as they are");
    }
    step.emit(std::move(out));
  }

 private:
  // Empty if the window has too little to learn from.
  std::vector<double> correlation_of(const Gather& gather, std::size_t trace) const {
    const SampleRange window = window_.on(gather.header(trace));
    const std::span<const float> samples = gather.trace(trace).subspan(window.begin, window.size());
    if (nonzero_range(samples).size() < lags_) return {};
    std::vector<double> correlation = autocorrelation(samples, lags_);
    if (correlation[0] == 0) correlation.clear();  // the samples are denormal
    return correlation;
  }

  // Each trace has the same say, however loud it is.
  static std::vector<double> sum_of(const std::vector<std::vector<double>>& correlations) {
    std::vector<double> sum;
    for (const std::vector<double>& one : correlations) {
      sum.resize(std::max(sum.size(), one.size()));
      std::transform(one.begin(), one.end(), sum.begin(), sum.begin(), std::plus());
    }
    return sum;
  }

  // The prediction-error filter, with its longest lag first.
  std::vector<float> filter_for(const std::vector<double>& correlation) const try {
    if (correlation.empty()) return {};
    std::vector<double> column(correlation.begin(),
                               correlation.end() - static_cast<std::ptrdiff_t>(gap_));
    column[0] *= 1 + white_;
    const std::vector<double> prediction =
        solve_toeplitz(column, std::span(correlation).subspan(gap_));
    std::vector<float> filter(lags_);
    std::transform(prediction.rbegin(), prediction.rend(), filter.begin(), std::negate());
    filter.back() = 1;
    return filter;
  } catch (const std::invalid_argument&) {
    throw DataError("a trace's band is too narrow for a stable filter; raise white");
  }

  std::size_t gap_;
  std::size_t lags_;  // the gap's and the filter's
  double white_;
  DesignWindow window_;
  bool per_gather_;
};

NodeType declare_predictive_deconvolve() {
  using namespace types;
  return {
      .name = "predictive_deconvolve",
      .summary = "Removes reverberations, or shortens a minimum-phase wavelet to a spike",
      .description =
          "Subtracts what each trace's past predicts of it, at the lags from gap for length. The "
          "wavelet keeps its first `gap` seconds. To choose them, plot with "
          "`style = \"autocorrelation\"`: the gap at the second crossing of zero, and the length "
          "past "
          "the first peak of the ringing.",
      .ports = {{"output", "the prediction error"}},
      .parameters = {required("length", seconds().above(0), "of the prediction filter"),
                     optional("gap", seconds().above(0),
                              "its first lag; by default one sample, which spikes"),
                     defaulted("white", real().at_least(0).at_most(1), 0.001,
                               "white noise that is added, as a share of the power; more raises "
                               "weak frequencies less"),
                     DesignWindow::parameter("the times from which the filter learns"),
                     defaulted(
                         "per", one_of({"trace", "gather"}), "trace",
                         "a filter for each trace, or one for a gather, which noise sways less")},
      .example = "gap = 0.024\nlength = 0.16\nwindow = [[0.0, 0.3, 2.5], [2000.0, 1.3, 3.0]]",
      .make = construct<PredictiveDeconvolve>,
  };
}

GATHERFLOW_NODE(declare_predictive_deconvolve);

}  // namespace
}  // namespace gatherflow::deconvolution
