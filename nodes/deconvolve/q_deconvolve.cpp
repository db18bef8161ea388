#include <fmt/format.h>

#include <algorithm>

#include "common/trace_kinds.hpp"
#include "core/node_traits.hpp"
#include "core/text.hpp"
#include "deconvolve/wavelet_parameter.hpp"
#include "gatherflow/methods/deconvolve.hpp"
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

class QDeconvolve final : public Map, public TraceForTrace {
 public:
  explicit QDeconvolve(Plan& plan)
      : q_(plan),
        wavelet_(planned_wavelet(plan, q_), plan.input().time.samples, Deconvolver::tail_energy),
        options_(deconvolution_options(plan)),
        plans_(std::min(plan.memory_allowance(), most_cached_bytes)),
        failures_(plan.spool()) {
    plan.output(reflectivity_port).quantity = "Reflectivity";
  }

  void process(Step& step) const override {
    const Gather& input = step.input();
    const Gather live = live_part(input);
    MutableGather reflectivity = MutableGather::like(input);
    std::optional<MutableGather> fit;
    std::optional<MutableGather> residual;
    if (step.wants(fit_port)) fit = MutableGather::like(input);
    if (step.wants(residual_port)) residual = MutableGather::like(input);

    std::vector<DeconvolutionResult> results(input.trace_count());
    parallel_for(input.trace_count(), [&](std::size_t i) {
      std::vector<float> unwanted(fit ? 0 : input.sample_count());
      const std::span<float> fitted = fit ? fit->trace(i) : unwanted;
      results[i] = solve(live, i, reflectivity.trace(i), fitted);
      if (input.header(i).is_auxiliary()) std::ranges::copy(input.trace(i), fitted.begin());
      if (residual) add_scaled(input.trace(i), -1, fitted, residual->trace(i));
    });

    copy_auxiliary(input, reflectivity);
    report(step, results);
    step.emit(std::move(reflectivity), reflectivity_port);
    if (fit) step.emit(std::move(*fit), fit_port);
    if (residual) step.emit(std::move(*residual), residual_port);
  }

  void finish(Finish& finish) const override {
    constexpr std::size_t most_named = 20;  // more would bury the other warnings
    std::vector<std::string> names;
    std::uint64_t count = 0;
    finish.read(failures_, [&](RecordReader record) {
      for (; !record.empty(); ++count) {
        std::string name = record.take_text();
        if (count < most_named) names.push_back(std::move(name));
      }
    });
    if (count == 0) return;
    finish.warn(fmt::format(
        "{} did not converge ({}{}); give more `iterations`, and no `misfit` below the noise",
        counted(count, "trace"), join(names, "; "), count > most_named ? "; ..." : ""));
  }

 private:
  enum : std::uint8_t { reflectivity_port, fit_port, residual_port };

  // Places along a line do not come back, so a larger cache would hold nothing of use.
  static constexpr std::size_t most_cached_bytes = std::size_t{32} << 20U;

  DeconvolutionResult solve(const Gather& input, std::size_t index, std::span<float> reflectivity,
                            std::span<float> fit) const {
    if (input.is_dead(index)) {
      std::ranges::fill(reflectivity, 0.0F);
      std::ranges::fill(fit, 0.0F);
      return {};
    }
    const auto place = q_.place_of(input.header(index));
    const auto make = [&] { return Deconvolver(wavelet_, q_.loss_at(place), options_); };
    return plans_.get(place, make)->solve(input.trace(index), reflectivity, fit);
  }

  void report(Step& step, const std::vector<DeconvolutionResult>& results) const {
    RecordWriter failures;
    std::int64_t failed = 0;
    for (std::size_t i = 0; i < results.size(); ++i) {
      if (results[i].converged) continue;
      const TraceHeader& header = step.input().header(i);
      failures.put_text(fmt::format("cdp {}, tracl {}: misfit {:.3g} for {:.3g}",
                                    header.raw(keys::cdp), header.raw(keys::tracl),
                                    results[i].misfit, results[i].target));
      ++failed;
    }
    if (failed > 0) {
      step.count("traces not converged", failed);
      step.write(failures_, failures.bytes());
    }
    if (!step.observed()) return;

    const auto is_live = [](const DeconvolutionResult& result) { return !result.misfits.empty(); };
    const auto live = static_cast<double>(std::ranges::count_if(results, is_live));
    if (live == 0) return;
    const auto mean = [&](auto value) {
      double sum = 0;
      for (const DeconvolutionResult& result : results) sum += value(result);
      return sum / live;
    };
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
                {"residual", "the input less the fit"}},
      .parameters =
          {required("wavelet", wavelet_type(), "The source wavelet, at time zero."),
           defaulted("q", QModel::type(), "none",
                     "The quality factor. " + QModel::forms() +
                         " With none the deconvolution is stationary."),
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
                     "energy. Use it on data that have been gained."),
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
