#include "radon/transformer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "common/automatic.hpp"
#include "common/trace_kinds.hpp"
#include "radon/numerics/transform.hpp"

namespace gatherflow::radon {
namespace {

using Kind = RadonSettings::Kind;
using Method = RadonSettings::Method;
using Solver = RadonSettings::Solver;

// Enough for the few dozen sets of offsets that a regular line repeats.
constexpr std::size_t largest_cache = std::size_t{32} << 20U;

Kind kind_named(const std::string& name) {
  if (name == "parabolic") return Kind::parabolic;
  return name == "linear" ? Kind::linear : Kind::hyperbolic;
}

Method method_named(const std::string& name) {
  if (name == "sparse") return Method::sparse;
  return name == "adjoint" ? Method::adjoint : Method::least_squares;
}

Solver solver_named(const std::string& name) {
  if (name == "admm") return Solver::admm;
  if (name == "coordinate_descent") return Solver::coordinate_descent;
  return name == "fista" ? Solver::fista : Solver::forward_backward;
}

std::array<double, 2> read_range(const Plan& plan, Kind kind) {
  const bool hyperbolic = kind == Kind::hyperbolic;
  const char* wanted = hyperbolic ? "velocity" : "moveout";
  const char* other = hyperbolic ? "moveout" : "velocity";
  const std::string need = fmt::format("the {} kind needs {} = [low, high]{}", plan["kind"].text(),
                                       wanted, hyperbolic ? "" : ", in seconds at the far offset");
  if (plan[other].present()) plan.refuse(other, need + "; give that instead, or change 'kind'");
  if (!plan[wanted].present()) plan.refuse("", need);
  return plan[wanted].pair();
}

RadonSettings read_settings(const Plan& plan, std::optional<std::size_t> admm_iterations) {
  plan.require_traces();
  const Kind kind = kind_named(plan["kind"].text());
  const auto [low, high] = read_range(plan, kind);
  RadonSettings settings{
      .kind = kind,
      .low = low,
      .high = high,
      .reference_offset = number_if_given(plan["reference_offset"]),
      .max_frequency = number_if_given(plan["max_frequency"]),
      .slopes = plan["slopes"].present() ? plan["slopes"].count() : 0,
      .fill_mutes = plan["fill_mutes"].boolean(),
      .method = method_named(plan["method"].text()),
      .threshold = number_if_given(plan["threshold"]),
      .shrinkage = {plan["shrinkage"]["p"].number(), plan["shrinkage"]["r"].number()},
      .damping = plan["damping"].number()};
  if (plan["solver"].present()) settings.solver = solver_named(plan["solver"].text());
  if (kind != Kind::hyperbolic && settings.solver.value_or(Solver::admm) == Solver::admm) {
    settings.iterations = admm_iterations;
  }
  if (plan["iterations"].present()) settings.iterations = plan["iterations"].count();

  if (settings.max_frequency) plan.require_below_nyquist("max_frequency", *settings.max_frequency);
  if (kind == Kind::hyperbolic && settings.solver == Solver::admm) {
    plan.refuse("solver", R"(the hyperbolic kind has no ADMM; use "coordinate_descent")");
  }
  if (kind != Kind::hyperbolic && settings.solver == Solver::coordinate_descent) {
    plan.refuse("solver", R"(coordinate descent is for the hyperbolic kind; use "admm")");
  }
  if (settings.shrinkage.p == 2 && settings.shrinkage.r == -1) {
    plan.refuse("shrinkage", "p = 2 with r = -1 shrinks everything to zero; lower p or raise r");
  }
  return settings;
}

Radon plan_transform(const Plan& plan, const RadonSettings& settings) {
  const TimeAxis& time = plan.input().time;
  try {
    return {settings, time.samples, time.dt, time.start,
            std::min(plan.memory_allowance(), largest_cache)};
  } catch (const std::invalid_argument& error) {
    plan.refuse("", error.what());
  }
}

}  // namespace

std::vector<Parameter> Transformer::parameters(std::vector<Parameter> own) {
  using namespace types;
  std::vector<Parameter> all{
      defaulted("kind", one_of({"parabolic", "linear", "hyperbolic"}), "parabolic",
                "the curves that events follow: parabolic after NMO, hyperbolic before it"),
      optional("moveout", range(seconds()),
               "The range of moveouts, at the gather's largest absolute offset. Required, unless "
               "the kind is hyperbolic."),
      optional("velocity", range(velocity()),
               "The range of stacking velocities. Required by the hyperbolic kind.")};
  all.insert(all.end(), own.begin(), own.end());
  all.insert(
      all.end(),
      {defaulted("method", one_of({"sparse", "least_squares", "adjoint"}), "sparse",
                 "the sharpest model, the damped smallest one, or a plain stack along each curve"),
       automatic("reference_offset", distance().above(0),
                 "Measures moveout at this offset in every gather, however short its own spread. "
                 "No offset may exceed it."),
       automatic("max_frequency", hertz().above(0),
                 "The model reaches at least this frequency. By default it follows each gather's "
                 "own band."),
       optional("slopes", integer().at_least(1).at_most(most_slopes),
                "The model has at least this many moveouts or velocities. By default it has as "
                "many as its band needs."),
       defaulted("fill_mutes", boolean(), true,
                 "lets parabolic events run on through mutes, so that their ends do not smear"),
       optional(
           "solver", one_of({"admm", "fista", "forward_backward", "coordinate_descent"}),
           "Of the sparse method. By default ADMM, or coordinate descent for the hyperbolic kind. "
           "Forward-backward splitting is the paper's, and by far the slowest."),
       optional("iterations", integer().at_least(1),
                "By default 12 for ADMM, or 20 where it interpolates; 15 for coordinate descent, "
                "150 for FISTA, 1000 for forward-backward splitting and 30 for hyperbolic least "
                "squares."),
       optional(
           "threshold", real().above(0).below(1),
           "The weight of sparsity, as a share of the strongest stacked events. Higher "
           "is sparser, and fits less noise. By default 0.0025, or 0.005 for the hyperbolic kind."),
       defaulted(
           "shrinkage",
           table({defaulted("p", real().above(0).at_most(2), 1, "the penalty's power"),
                  defaulted("r", real().at_least(-1), -1, "how soon the penalty levels off")}),
           Table{{"p", 1}, {"r", -1}},
           "The general shrinkage of the sparse method. The default is the soft threshold; "
           "a lower p or a higher r spares strong coefficients."),
       defaulted("damping", real().above(0), 0.01,
                 "of least squares, as a share of the number of live traces"),
       Screen::parameter()});
  return all;
}

Transformer::Transformer(Plan& plan, std::optional<std::size_t> admm_iterations)
    : settings_(read_settings(plan, admm_iterations)),
      radon_(plan_transform(plan, settings_)),
      screen_(plan["screen"].boolean(), plan.input(), settings_.reference_offset.value_or(0)) {}

void Transformer::require_true_amplitudes(const Plan& plan) const {
  if (settings_.method != Method::adjoint) return;
  plan.refuse("method",
              R"(the adjoint does not give back true amplitudes; use "sparse" or "least_squares")");
}

RadonModel Transformer::solve(Step& step, const GatherArrays& arrays) const {
  warn_of_mixed_components(step.input(), step);
  screen_.report(step, step.input(), arrays.strays(), arrays.loud());
  const RadonGather gather = arrays.sound();
  step.charge(radon_.working_bytes(gather.offsets.size()));
  RadonMisfits misfits{.each_iteration = step.sampled()};
  RadonModel model = radon_.transform(gather, step.observed() ? &misfits : nullptr);
  if (misfits.values.empty()) return model;
  for (double& misfit : misfits.values) misfit *= 100;
  step.figure("misfit (%)", misfits.values.back());
  if (model.iterations() == 0) return model;
  step.figure("iterations", static_cast<double>(model.iterations()));
  if (misfits.each_iteration) step.curve("misfit (%)", misfits.values);
  return model;
}

}  // namespace gatherflow::radon
