// The public interface: defaults, checks, and what holds for every kind.
#include "gatherflow/methods/radon.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "gatherflow/numerics/mutes.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/simd/flush_denormals.hpp"
#include "radon/numerics/gather_spectra.hpp"
#include "radon/numerics/offset_windows.hpp"

namespace gatherflow {
namespace {

using Kind = RadonSettings::Kind;
using Method = RadonSettings::Method;
using Solver = RadonSettings::Solver;

void demand(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

void check_settings(const RadonSettings& settings, std::size_t samples, double dt) {
  constexpr double longest_moveout = 1 << 20;  // samples
  demand(samples > 0 && dt > 0, "traces need samples and a positive interval");
  demand(settings.low < settings.high, "the range must rise from low to high");
  if (settings.kind == Kind::hyperbolic) {
    demand(settings.low >= 1 && std::isfinite(settings.high), "velocities must be 1 or more");
    demand(settings.solver != Solver::admm, "the hyperbolic kind has no ADMM solver");
  } else {
    demand(settings.solver != Solver::coordinate_descent,
           "coordinate descent is for the hyperbolic kind");
    demand(std::max(-settings.low, settings.high) < longest_moveout * dt,
           "the moveout is far longer than any trace");
  }
  const auto [p, r] = settings.shrinkage;
  demand(p > 0 && p <= 2 && r >= -1 && (p < 2 || r > -1),
         "the shrinkage needs 0 < p <= 2 and r >= -1, and not both p = 2 and r = -1");
  demand(settings.reference_offset.value_or(1) > 0 && settings.max_frequency.value_or(1) > 0 &&
             settings.threshold.value_or(1) > 0 && settings.iterations != 0U &&
             settings.damping > 0,
         "the reference offset, frequency, threshold, iterations and damping must be positive");
  demand(settings.slopes <= radon::most_slopes, "there are too many slopes");
}

std::size_t count_iterations(const RadonSettings& settings, Solver solver) {
  // At these defaults each solver has about settled in `examples/radon/resolution.toml`.
  if (settings.method == Method::sparse) {
    if (solver == Solver::admm) return settings.iterations.value_or(12);
    if (solver == Solver::coordinate_descent) return settings.iterations.value_or(15);
    return settings.iterations.value_or(solver == Solver::fista ? 150 : 1000);
  }
  const bool iterates =
      settings.method == Method::least_squares && settings.kind == Kind::hyperbolic;
  return iterates ? settings.iterations.value_or(30) : 0;
}

radon::Setup set_up(const RadonSettings& settings, std::size_t samples, double dt) {
  check_settings(settings, samples, dt);
  const bool hyperbolic = settings.kind == Kind::hyperbolic;
  const Solver solver =
      settings.solver.value_or(hyperbolic ? Solver::coordinate_descent : Solver::admm);
  return {.settings = settings,
          .solver = solver,
          .iterations = count_iterations(settings, solver),
          .threshold = settings.threshold.value_or(radon::default_threshold(settings.kind)),
          .samples = samples,
          .dt = dt};
}

void check_traces(Panel<const float> traces, std::span<const double> offsets,
                  const radon::Setup& setup) {
  demand(traces.rows() == offsets.size(), "each trace needs one offset");
  demand(traces.columns() == setup.samples, "the traces are not of the planned length");
  demand(std::ranges::all_of(offsets, [](double offset) { return std::isfinite(offset); }),
         "an offset is not finite");
}

void check_moveout_is_measurable(const RadonGather& gather) {
  const auto is_zero = [](double offset) { return offset == 0; };
  demand(
      !std::ranges::all_of(gather.offsets, is_zero) || radon::live_rows(gather.traces).size() < 2,
      "the offsets are all zero, so there is no moveout to measure; set the 'offset' header");
}

void check_keeps_amplitudes(const radon::Setup& setup) {
  demand(setup.settings.method != Method::adjoint,
         "the adjoint does not keep amplitudes, so it can neither remove nor rebuild events");
}

double reference_for(std::span<const double> offsets, const RadonSettings& settings) {
  demand(!offsets.empty(), "the gather has no traces");
  const auto [least, most] = std::ranges::minmax(offsets);
  const double far = std::max(-least, most);
  const double reference = settings.reference_offset.value_or(far > 0 ? far : 1);
  // The reference may have been read off headers, which round offsets.
  if (far >= reference + 1) {
    throw std::invalid_argument(fmt::format(
        "an offset of {:g} exceeds 'reference_offset', {:g}; give the line's largest offset", far,
        reference));
  }
  return least < 0 && most <= 0 ? -reference : reference;
}

}  // namespace

std::span<const double> RadonModel::slopes() const { return model_->slopes; }

std::size_t RadonModel::iterations() const { return model_->setup.iterations; }

void RadonModel::write(Panel<float> model) const {
  demand(model.rows() == slopes().size() && model.columns() == model_->setup.model_samples,
         "the array is not of the model's shape");
  const FlushDenormals flush;
  model_->write(model);
}

void RadonModel::predict(std::span<const double> offsets, Panel<float> traces) const {
  check_traces(traces, offsets, model_->setup);
  const FlushDenormals flush;
  model_->predict(offsets, traces);
}

Radon::Radon(const RadonSettings& settings, std::size_t samples, double dt, double start,
             std::size_t cache_bytes)
    : transform_(settings.kind == Kind::hyperbolic
                     ? radon::make_hyperbolic_transform(set_up(settings, samples, dt), start)
                     : radon::make_phase_transform(set_up(settings, samples, dt), cache_bytes)) {}

std::size_t Radon::model_samples() const { return transform_->setup.model_samples; }

std::size_t Radon::model_lead() const { return transform_->setup.model_lead; }

// The spectra of the traces and of their fit, and about seven arrays of the model's size.
std::size_t Radon::working_bytes(std::size_t traces) const {
  const radon::Setup& setup = transform_->setup;
  const RadonSettings& settings = setup.settings;
  constexpr double usual_far_offset = 5000;  // only for this estimate
  const double moveout = settings.kind == Kind::hyperbolic
                             ? settings.reference_offset.value_or(usual_far_offset) *
                                   (1 / settings.low - 1 / settings.high)
                             : settings.high - settings.low;
  const double top_hertz = settings.max_frequency.value_or(0.35 / setup.dt);
  const double slopes = std::min<double>(moveout * top_hertz, radon::most_slopes);
  const std::size_t rows =
      2 * traces + 7 * std::max(static_cast<std::size_t>(slopes), settings.slopes);
  return rows * std::max(setup.fft_size, setup.model_samples) * sizeof(float);
}

RadonModel Radon::transform(const RadonGather& gather, RadonMisfits* misfits) const {
  const radon::Setup& setup = transform_->setup;
  check_traces(gather.traces, gather.offsets, setup);
  const radon::Aperture aperture{reference_for(gather.offsets, setup.settings)};
  check_moveout_is_measurable(gather);
  const FlushDenormals flush;
  return RadonModel(transform_->solve(gather, aperture, misfits));
}

void Radon::interpolate(const RadonGather& gather, std::span<const double> targets,
                        std::size_t window, Panel<float> traces) const {
  const radon::Setup& setup = transform_->setup;
  check_traces(gather.traces, gather.offsets, setup);
  check_traces(traces, targets, setup);
  check_keeps_amplitudes(setup);
  demand(window >= 4, "a window needs 4 traces or more");
  std::vector<double> all(gather.offsets.begin(), gather.offsets.end());
  all.insert(all.end(), targets.begin(), targets.end());
  const double reference = reference_for(all, setup.settings);
  check_moveout_is_measurable(gather);
  const FlushDenormals flush;
  radon::predict_in_windows(*transform_, gather, reference, window, targets, traces);
}

RadonModel Radon::adopt(Panel<const float> model, std::span<const double> slopes,
                        double model_start, const RadonGather& gather) const {
  check_traces(gather.traces, gather.offsets, transform_->setup);
  const radon::Aperture aperture{reference_for(gather.offsets, transform_->setup.settings)};
  demand(model.rows() == slopes.size(), "each row of the model needs one slope");
  const double lead = (gather.start - model_start) / transform_->setup.dt;
  demand(std::abs(lead - std::round(lead)) < 0.05,
         "the model's samples fall between those of its traces");
  const FlushDenormals flush;
  return RadonModel(transform_->adopt(model, slopes, std::lround(lead), gather, aperture));
}

void Radon::fit(const RadonModel& model, const RadonGather& gather, Panel<float> fitted) {
  check_traces(gather.traces, gather.offsets, model.model_->setup);
  model.predict(gather.offsets, fitted);
  copy_mutes(gather.traces, fitted);
}

void Radon::multiples(const RadonModel& model, const RadonGather& gather, const RadonCut& cut,
                      Panel<float> multiples) {
  const radon::Model& solved = *model.model_;
  check_traces(gather.traces, gather.offsets, solved.setup);
  check_traces(multiples, gather.offsets, solved.setup);
  check_keeps_amplitudes(solved.setup);
  const auto falls = [](const auto& a, const auto& b) { return !(a[0] < b[0]); };
  demand(!cut.picks.empty() && std::ranges::adjacent_find(cut.picks, falls) == cut.picks.end(),
         "a cut needs one pick or more, by rising time");
  std::vector<double> live_offsets;
  for (const std::size_t i : radon::live_rows(gather.traces))
    live_offsets.push_back(gather.offsets[i]);
  const FlushDenormals flush;
  solved.beyond(PiecewiseLinear(cut.picks), live_offsets)->predict(gather.offsets, multiples);
  copy_mutes(gather.traces, multiples);
}

}  // namespace gatherflow
