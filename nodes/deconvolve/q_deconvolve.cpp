#include <fmt/format.h>

#include <algorithm>

#include "common/neighbourhood.hpp"
#include "common/trace_kinds.hpp"
#include "core/node_traits.hpp"
#include "core/text.hpp"
#include "deconvolve/numerics/mean_misfit.hpp"
#include "deconvolve/shaping.hpp"
#include "deconvolve/wavelet_parameter.hpp"
#include "gatherflow/methods/deconvolve.hpp"
#include "gatherflow/methods/filters.hpp"
#include "gatherflow/numerics/mutes.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "gatherflow/parallel.hpp"
#include "gatherflow/registry.hpp"
#include "numerics/support/lru_cache.hpp"

namespace gatherflow::deconvolution {
namespace {

DeconvolutionOptions deconvolution_options(const Plan& plan) {
  DeconvolutionOptions options{
      .noise = plan["noise"].text() == "spiky" ? NoiseKind::spiky : NoiseKind::gaussian,
      .alpha = plan["alpha"].number(),
      .iterations = plan["iterations"].count(),
      .tolerance = plan["tolerance"].number(),
      .accelerate = plan["accelerate"].boolean(),
      .balance = plan["balance"].boolean(),
      .refit = plan["refit"].boolean()};
  if (plan["misfit"].is_number()) options.misfit = plan["misfit"].number();
  if (plan["initial_lambda"].present()) options.initial_lambda = plan["initial_lambda"].number();
  const std::string& rule = plan["lambda_rule"].text();
  if (rule == "ratio") options.lambda_rule = LambdaRule::ratio;
  if (rule == "secant") options.lambda_rule = LambdaRule::secant;
  if (rule == "fixed") options.lambda_rule = LambdaRule::fixed;
  return options;
}

// The change along a slope that counts as noise, as a share of the energy. More is smoother, and
// loses detail: see `scripts/benchmark field`. In a finished stack migration has smoothed the noise
// too, so that adjacent traces show too little of it.
double lateral_tolerance(const Plan& plan) { return plan["gained"].boolean() ? 0.06 : 0.02; }

std::string name_of(const TraceHeader& header) {
  const bool has_grid = header.raw(keys::iline) != 0 || header.raw(keys::xline) != 0;
  const Key first = has_grid ? keys::iline : keys::cdp;
  const Key second = has_grid ? keys::xline : keys::tracl;
  return fmt::format("{} {}, {} {}", first.name, header.raw(first), second.name,
                     header.raw(second));
}

class QDeconvolve final : public Map, public TraceForTrace {
 public:
  explicit QDeconvolve(Plan& plan)
      : q_(plan),
        wavelet_(planned_wavelet(plan, q_), plan.input().time.samples, planned_compensation(plan),
                 Deconvolver::tail_energy),
        options_(deconvolution_options(plan)),
        reach_(plan["neighbours"].count()),
        lateral_tolerance_(lateral_tolerance(plan)),
        dense_(plan["dense"].present() ? plan["dense"].boolean() : reach_ > 0),
        band_(planned_band(plan, wavelet_.wavelet())),
        plans_(std::min(plan.memory_allowance(), most_cached_bytes)),
        failures_(plan.spool()) {
    plan.need_traces(reach_);
    if (plan.wants(shaped_port))
      shaping_.emplace(band_, plan.input().time.samples, plan.input().time.dt);
    for (const auto port : {reflectivity_port, shaped_port})
      plan.output(port).quantity = "Reflectivity";
  }

  void process(Step& step) const override {
    const Gather& input = step.input();
    const Gather live = live_part(input);
    MutableGather reflectivity = MutableGather::like(input);
    std::optional<MutableGather> fit;
    std::optional<MutableGather> residual;
    std::optional<MutableGather> shaped;
    if (step.wants(fit_port)) fit = MutableGather::like(input);
    if (step.wants(residual_port)) residual = MutableGather::like(input);
    if (step.wants(shaped_port)) shaped = MutableGather::like(input);
    const Neighbours* around = reach_ > 0 ? &step.neighbours() : nullptr;

    std::vector<DeconvolutionResult> results(input.trace_count());
    parallel_for(input.trace_count(), [&](std::size_t i) {
      std::vector<float> unwanted(fit ? 0 : input.sample_count());
      const std::span<float> fitted = fit ? fit->trace(i) : unwanted;
      results[i] = solve(live, i, around, reflectivity.trace(i), fitted);
      if (input.header(i).is_auxiliary()) std::ranges::copy(input.trace(i), fitted.begin());
      if (residual) add_scaled(input.trace(i), -1, fitted, residual->trace(i));
      if (shaped && shaping_) {
        shaping_->apply(reflectivity.trace(i), shaped->trace(i));
        Mutes::of(live.trace(i)).without_silences(live.trace(i)).apply(shaped->trace(i));
      }
    });

    copy_auxiliary(input, reflectivity);
    if (shaped) copy_auxiliary(input, *shaped);
    report(step, results);
    step.emit(std::move(reflectivity), reflectivity_port);
    if (fit) step.emit(std::move(*fit), fit_port);
    if (residual) step.emit(std::move(*residual), residual_port);
    if (shaped) step.emit(std::move(*shaped), shaped_port);
  }

  void finish(Finish& finish) const override {
    warn_of_shortfalls(finish);
    for (std::size_t k = 0; k < band_.size() && shaping_; ++k)
      finish.total(fmt::format("band, corner {} (Hz)", k + 1), band_.at(k));
  }

 private:
  enum : std::uint8_t { reflectivity_port, fit_port, residual_port, shaped_port };

  // Places along a line do not come back, so a larger cache would hold nothing of use.
  static constexpr std::size_t most_cached_bytes = std::size_t{32} << 20U;
  // It starts the record of a trace that has not run out of iterations.
  static constexpr std::string_view settled_mark = "=";

  DeconvolutionResult solve(const Gather& input, std::size_t index, const Neighbours* around,
                            std::span<float> reflectivity, std::span<float> fit) const {
    if (input.is_dead(index)) {
      std::ranges::fill(reflectivity, 0.0F);
      std::ranges::fill(fit, 0.0F);
      return {};
    }
    const auto place = q_.place_of(input.header(index));
    const auto solver =
        plans_.get(place, [&] { return Deconvolver(wavelet_, q_.loss_at(place), options_); });
    const std::span<const float> trace = input.trace(index);
    if (around == nullptr) return solver->solve(trace, reflectivity, fit, {.dense = dense_});

    const std::vector<NeighbourTrace>& all = around->traces[index];
    const std::vector<NearTrace> near = near_traces(all, centre_of(all), reach_, input.dt());
    std::vector<float> mean = AlongSlopes(near, lateral_tolerance_).mean();
    Mutes::of(trace).apply(mean);  // it may have been a mute of tiny values
    const MeanMisfit misfits(trace, mean, near.size(), options_.noise);
    TraceOptions own{.dense = dense_};
    if (options_.misfit) own.misfit = misfits.of_mean(*options_.misfit);
    DeconvolutionResult result = solver->solve(mean, reflectivity, fit, own);
    result.target = options_.misfit.value_or(misfits.of_trace(result.target));
    result.misfit = misfits.of_trace(result.misfit);
    return result;
  }

  // A trace that settles above its misfit has not failed: that misfit lies below its noise.
  bool ran_out(const DeconvolutionResult& result) const {
    return result.misfits.empty() || result.misfits.size() >= options_.iterations;
  }

  void warn_of_shortfalls(Finish& finish) const {
    constexpr std::size_t most_named = 20;  // more would bury the other warnings
    std::array<std::vector<std::string>, 2> names;
    std::array<std::uint64_t, 2> counts{};
    finish.read(failures_, [&](RecordReader record) {
      while (!record.empty()) {
        std::string name = record.take_text();
        const std::size_t kind = name.starts_with(settled_mark) ? 1 : 0;
        if (counts.at(kind)++ < most_named) names.at(kind).push_back(name.substr(kind));
      }
    });
    const auto listed = [&](std::size_t kind) {
      return join(names.at(kind), "; ") + (counts.at(kind) > most_named ? "; ..." : "");
    };
    if (counts[0] > 0) {
      finish.warn(fmt::format("{} did not converge ({}); give more `iterations`",
                              counted(counts[0], "trace"), listed(0)));
    }
    if (counts[1] > 0) {
      finish.warn(
          fmt::format("`misfit` lies below the noise of {}, which stopped there ({}); raise it, or "
                      "take \"auto\"",
                      counted(counts[1], "trace"), listed(1)));
    }
  }

  void report(Step& step, const std::vector<DeconvolutionResult>& results) const {
    RecordWriter failures;
    std::int64_t failed = 0;
    for (std::size_t i = 0; i < results.size(); ++i) {
      const DeconvolutionResult& result = results[i];
      if (result.converged) continue;
      const TraceHeader& header = step.input().header(i);
      failures.put_text(fmt::format("{}{}: misfit {:.3g} for {:.3g}",
                                    ran_out(result) ? "" : settled_mark, name_of(header),
                                    result.misfit, result.target));
      step.count(ran_out(result) ? "traces not converged" : "traces stopped at their noise", 1);
      failed += ran_out(result) ? 1 : 0;
    }
    if (!failures.bytes().empty()) step.write(failures_, failures.bytes());

    const auto is_live = [](const DeconvolutionResult& result) { return !result.misfits.empty(); };
    const auto live = static_cast<double>(std::ranges::count_if(results, is_live));
    if (live == 0) return;
    const auto mean = [&](auto value) {
      double sum = 0;
      for (const DeconvolutionResult& result : results) sum += value(result);
      return sum / live;
    };
    if (reach_ > 0 && !options_.misfit)
      warn_of_unlike_neighbours(
          mean([](const auto& result) { return result.misfit * result.misfit; }), step);
    if (!step.observed()) return;
    step.figure("misfit", mean([](const auto& result) { return result.misfit; }));
    step.figure("misfit aimed at", mean([](const auto& result) { return result.target; }));
    step.figure("iterations", mean([](const auto& result) { return result.misfits.size(); }));
    step.figure("traces not converged", static_cast<double>(failed));
    if (!step.sampled()) return;
    const DeconvolutionResult& first = *std::ranges::find_if(results, is_live);
    step.curve("misfit", first.misfits);
    step.curve("lambda", first.lambdas);
  }

  QModel q_;
  AbsorbedWavelet wavelet_;
  DeconvolutionOptions options_;
  std::size_t reach_;
  double lateral_tolerance_;
  bool dense_;
  std::array<double, 4> band_;
  std::optional<filters::Bandpass> shaping_;  // only if its port is wanted
  LruCache<QModel::Place, Deconvolver> plans_;
  Output failures_;
};

NodeType declare_q_deconvolve() {
  const DeconvolutionOptions defaults;
  return {
      .name = "q_deconvolve",
      .summary = "Undoes wavelet and absorption in one step, for a sparse reflectivity",
      .description =
          "Finds the reflectivity with the least sum of magnitudes that explains each trace down "
          "to its noise, by iteratively reweighted and refined least squares. The weight of the "
          "misfit, λ, finds itself.",
      .ports = {{"reflectivity", "the sparse reflectivity"},
                {"fit", "the traces that it predicts"},
                {"residual", "the input less the fit"},
                {"shaped",
                 "the reflectivity within `band`, at zero phase: what interpreters load"}},
      .parameters =
          {required("wavelet", wavelet_type(), "The source wavelet, at time zero."),
           defaulted("q", QModel::type(), "none",
                     "The quality factor. " + QModel::forms() +
                         " With none the deconvolution is stationary."),
           absorption_phase_parameter(), gained_parameter(),
           neighbours_parameter("help to tell a trace's signal from its noise."),
           optional("dense", types::boolean(),
                    "Ends with a fit of every sample, damped less where the spikes are strong. It "
                    "suits finely layered rock. By default true with `neighbours`."),
           band_parameter(),
           defaulted("noise", types::one_of({"gaussian", "spiky"}), "gaussian",
                     "Gaussian noise is measured by the 2-norm, and spiky noise by the 1-norm."),
           defaulted("misfit",
                     types::either({types::real().above(0).below(1), types::one_of({"auto"})}),
                     "auto",
                     "The norm of the noise over that of the trace. \"auto\" estimates it for each "
                     "trace. More gives fewer spikes."),
           defaulted("refit", types::boolean(), defaults.refit,
                     "Fits the amplitudes of the spikes again, which undoes their shrinkage."),
           defaulted("balance", types::boolean(), defaults.balance,
                     "Lets a late, absorbed pulse cost no more than an early one of the same "
                     "energy. `gained` does that too, and does not gain the data again."),
           optional("initial_lambda", types::real().above(0),
                    "Where λ starts, for a trace and a wavelet that peak at 1. By default it "
                    "follows from the misfit."),
           defaulted("lambda_rule", types::one_of({"newton", "ratio", "secant", "fixed"}), "newton",
                     "How λ is updated. \"secant\" is the paper's rule, and \"fixed\" plain IRLS."),
           defaulted("alpha", types::real().at_least(0).at_most(1), defaults.alpha,
                     "The paper's α: the share of an iterate that the next one builds on."),
           defaulted("accelerate", types::boolean(), defaults.accelerate,
                     "Solves only for the samples that can be non-zero, with longer steps. False "
                     "gives the paper's iteration, which has the same optimum."),
           defaulted("iterations", types::integer().at_least(1),
                     static_cast<int>(defaults.iterations), "The most iterations for a trace."),
           defaulted("tolerance", types::real().above(0).below(1), defaults.tolerance,
                     "The relative change at which the reflectivity has settled.")},
      .example = "wavelet = { ricker = 30 }\nq = [[0.0, 120], [0.8, 60]]\n",
      .holds_memory = true,
      .make = construct<QDeconvolve>};
}

}  // namespace

GATHERFLOW_NODE(declare_q_deconvolve);

}  // namespace gatherflow::deconvolution
