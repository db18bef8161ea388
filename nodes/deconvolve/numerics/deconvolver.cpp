#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "deconvolve/numerics/irrls.hpp"
#include "deconvolve/numerics/noise_floor.hpp"
#include "gatherflow/methods/deconvolve.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/signal/dominant_frequency.hpp"
#include "numerics/signal/sliding_sum.hpp"
#include "numerics/simd/flush_denormals.hpp"

namespace gatherflow::deconvolution {
namespace {

// `examples/deconvolution` and `scripts/benchmark deconvolve` show what these constants do to the
// error.

// Estimates of ‖noise‖₂/‖trace‖₂.
constexpr double least_estimate = 0.01;  // a closer fit makes spikes of the errors in G
constexpr double most_estimate = 0.9;    // so that even a noisy trace keeps its strongest events
constexpr double blind_estimate = 0.1;   // for a trace too short to tell

// Thresholds on the gradient, in standard deviations of what noise alone gives it.
constexpr double natural_threshold = 1.5;  // higher loses weak events, lower keeps noise
// Below it, huge spikes that all but cancel chase the noise outside the wavelet's band.
constexpr double least_threshold = 0.25;

// How far the bound on the misfit gives way; see MisfitBound.
constexpr double spiky_slack = 0.15;    // ‖e‖₁ hardly changes once the spikes are out
constexpr double estimate_slack = 0.3;  // about the estimate's own error

const DeconvolutionOptions& checked(const DeconvolutionOptions& options) {
  if (options.misfit && !(*options.misfit > 0 && *options.misfit < 1)) {
    throw std::invalid_argument("the misfit must lie between 0 and 1");
  }
  if (!(options.initial_lambda.value_or(1) > 0)) throw std::invalid_argument("λ must be positive");
  if (!(options.alpha >= 0 && options.alpha <= 1)) {
    throw std::invalid_argument("α must be from 0 to 1");
  }
  return options;
}

// A spike may lie a little off, and stands for some weak reflections around it too.
std::vector<float> variances_of(const Irrls& solver, const PulseMatrix& matrix) {
  constexpr double near_periods = 0.11;  // wider is smoother, and less sharp
  constexpr double far_periods = 2.2;
  constexpr float far_share = 0.02F;  // more tends to plain least squares
  const std::span<const float> middle = matrix.column(
      std::ranges::lower_bound(matrix.samples,
                               std::min<std::size_t>(matrix.rows / 2, matrix.samples.back())) -
      matrix.samples.begin());
  const double period = 1 / dominant_frequency({middle.data(), 1, middle.size()});
  std::vector<float> near(matrix.rows);
  for (std::size_t k = 0; k < solver.support().size(); ++k)
    near[matrix.samples[solver.support()[k]]] = solver.amplitudes()[k] * solver.amplitudes()[k];
  std::vector<float> far = near;
  box_means(near, std::lround(near_periods * period));
  triangle_means(far, std::lround(far_periods * period));
  add_scaled(near, far_share, far, near);
  // A column stands for the samples up to the next.
  std::vector<float> variances(matrix.size());
  for (std::size_t i = 0, j = 0; i < near.size(); ++i) {
    if (j + 1 < matrix.size() && matrix.samples[j + 1] == i) ++j;
    variances[j] += near[i];
  }
  return variances;
}

// Turns amplitudes that stand only at the columns' samples into a curve with the same sum.
void spread_between_columns(const PulseMatrix& matrix, std::span<float> reflectivity) {
  const std::vector<std::uint32_t>& at = matrix.samples;
  for (std::size_t j = 1; j + 1 < at.size(); ++j)
    reflectivity[at[j]] /= (at[j + 1] - at[j - 1]) / 2.0F;
  reflectivity[at.back()] /= at.back() - at[at.size() - 2];
  for (std::size_t j = 1; j < at.size(); ++j) {
    for (std::size_t i = at[j - 1] + 1; i < at[j]; ++i) {
      reflectivity[i] = std::lerp(reflectivity[at[j - 1]], reflectivity[at[j]],
                                  static_cast<float>(i - at[j - 1]) / (at[j] - at[j - 1]));
    }
  }
}

}  // namespace

struct Deconvolver::Parts {
  Parts(const AbsorbedWavelet& wavelet, std::span<const double> loss,
        const DeconvolutionOptions& chosen)
      : options(checked(chosen)), matrix(wavelet, loss, options.balance) {
    if (options.noise == NoiseKind::gaussian) gram = whole_gram(matrix);
    if (options.noise == NoiseKind::gaussian && options.accelerate && options.alpha < 1 &&
        options.lambda_rule == LambdaRule::newton)
      gram_rows.emplace(gram);
    if (!options.misfit) estimator.emplace(matrix);
  }

  double gaussian_energy(std::span<const float> trace, const Mutes& mutes) const {
    const double total = energy(trace);
    const auto found = estimator ? estimator->unexplained_energy(trace, mutes) : std::nullopt;
    return std::clamp(found.value_or(total * blind_estimate * blind_estimate),
                      total * least_estimate * least_estimate,
                      total * most_estimate * most_estimate);
  }

  // ‖noise‖₁: the outliers that a first fit has left, and the Gaussian noise in the rest.
  double spiky_size(std::span<const float> trace, std::span<const float> residual,
                    const Mutes& mutes) const {
    std::vector<float> rest(residual.begin(), residual.end());
    mutes.apply(rest);
    constexpr float outlier_in_medians = 6;  // 4 standard deviations of Gaussian noise
    const float outlier = outlier_in_medians * magnitude_quantile(rest, 0.5);
    rest.assign(trace.begin(), trace.end());
    double spikes = 0;
    double background = 0;
    for (std::size_t i = 0; i < rest.size(); ++i) {
      (std::abs(residual[i]) > outlier ? spikes : background) += std::abs(residual[i]);
      if (std::abs(residual[i]) > outlier) rest[i] -= residual[i];
    }
    const double gaussian =
        std::sqrt(2 / std::numbers::pi * gaussian_energy(rest, mutes) * mutes.live_count());
    return spikes + std::min(background, gaussian);
  }

  // `given` is the misfit, or 0 if it is to be estimated.
  Irrls::Ending iterate(Irrls& solver, std::span<const float> trace, const Mutes& mutes,
                        double given, DeconvolutionResult& result) const {
    const double penalty = std::max(1 - options.alpha, 0.1);
    MisfitBound bound;
    std::optional<double> lambda = options.initial_lambda;
    if (options.noise == NoiseKind::gaussian) {
      bound.delta = given > 0 ? given * given * solver.trace_size() : gaussian_energy(trace, mutes);
      bound.slack = given > 0 ? 0 : estimate_slack;
      const double deviation = std::sqrt(bound.delta / static_cast<double>(solver.live_count()));
      bound.natural_lambda = penalty / (natural_threshold * deviation * matrix.typical_norm);
      result.target = std::sqrt(bound.delta / solver.trace_size());
    } else {
      // An event is worth its spike once λ·‖pulse‖₁ > 1, and ‖pulse‖₁ is at least 2·‖pulse‖₂.
      bound = {given * solver.trace_size(), spiky_slack, 1.25 * penalty / matrix.weak_norm};
      if (given == 0) {
        bound.delta = solver.trace_size();
        solver.run(LambdaRule::fixed, bound, bound.natural_lambda, least_threshold, result);
        bound.delta = std::max(spiky_size(trace, solver.residual(), mutes), 1e-9);
      }
      result.target = bound.delta / solver.trace_size();
    }
    return solver.run(options.lambda_rule, bound, lambda.value_or(bound.natural_lambda),
                      least_threshold, result, gram_rows ? &*gram_rows : nullptr);
  }

  DeconvolutionResult solve(std::span<const float> trace, const TraceOptions& own,
                            std::span<float> reflectivity, std::span<float> fit) const;

  DeconvolutionOptions options;
  PulseMatrix matrix;
  BandMatrix gram;
  std::optional<GramRows> gram_rows;
  std::optional<NoiseEstimator> estimator;
};

Deconvolver::Deconvolver(const AbsorbedWavelet& wavelet, std::span<const double> loss,
                         const DeconvolutionOptions& options)
    : parts_(std::make_shared<Parts>(wavelet, loss, options)) {}

std::size_t Deconvolver::bytes() const {
  return parts_->matrix.bytes() + parts_->gram.values.size() * sizeof(float) +
         (parts_->gram_rows ? parts_->gram_rows->values.size() * sizeof(float) : 0) +
         (parts_->estimator ? parts_->estimator->bytes() : 0);
}

DeconvolutionResult Deconvolver::solve(std::span<const float> trace, std::span<float> reflectivity,
                                       std::span<float> fit) const {
  return parts_->solve(trace, {}, reflectivity, fit);
}

DeconvolutionResult Deconvolver::solve(std::span<const float> trace, std::span<float> reflectivity,
                                       std::span<float> fit, const TraceOptions& own) const {
  return parts_->solve(trace, own, reflectivity, fit);
}

DeconvolutionResult Deconvolver::Parts::solve(std::span<const float> trace, const TraceOptions& own,
                                              std::span<float> reflectivity,
                                              std::span<float> fit) const {
  const std::size_t size = matrix.rows;
  if (trace.size() != size || reflectivity.size() != size || fit.size() != size) {
    throw std::invalid_argument("the trace and its results must have the planned length");
  }
  if (!std::isfinite(energy(trace))) throw std::invalid_argument("the trace must be finite");
  checked({.misfit = own.misfit});
  const FlushDenormals flush;
  std::ranges::fill(reflectivity, 0.0F);
  std::ranges::fill(fit, 0.0F);
  DeconvolutionResult result;
  const float peak = max_abs(trace);
  if (!std::isnormal(peak)) return result;
  if (matrix.typical_norm == 0) return {.converged = false, .misfit = 1};

  thread_local Scratch<float> padded;
  thread_local Irrls::Room room;
  const std::span<float> scaled = padded.room(matrix.padded_rows());
  std::ranges::fill(scaled.subspan(size), 0.0F);
  std::ranges::transform(trace, scaled.begin(), [peak](float value) { return value / peak; });
  const Mutes mutes = Mutes::of(scaled.first(size));

  Irrls solver(matrix, gram, options, scaled, mutes.without_silences(scaled), room);
  const double given = own.misfit.value_or(options.misfit.value_or(0));
  const Irrls::Ending ending = iterate(solver, scaled, mutes, given, result);
  // An estimate that is out of reach was too low, and the limit on λ has put it right.
  result.converged = ending == Irrls::Ending::bound_met ||
                     (ending == Irrls::Ending::bound_out_of_reach && given == 0);
  if (options.refit) solver.refit();
  if (own.dense) solver.fit_with_variances(variances_of(solver, matrix));
  result.misfit = solver.relative_misfit();

  constexpr float largest = std::numeric_limits<float>::max();
  for (std::size_t k = 0; k < solver.support().size(); ++k) {
    const std::size_t j = solver.support()[k];
    const double value = double{solver.amplitudes()[k]} * matrix.gains[j] * peak;
    reflectivity[matrix.samples[j]] =
        static_cast<float>(std::clamp<double>(value, -largest, largest));
  }
  if (own.dense && matrix.size() < matrix.rows) spread_between_columns(matrix, reflectivity);
  const std::span<const float> residual = solver.residual();
  for (std::size_t i = mutes.live.begin; i < mutes.live.end; ++i) {
    fit[i] = std::max(std::min((scaled[i] - residual[i]) * peak, largest), -largest);
  }
  mutes.apply(fit);
  return result;
}

}  // namespace gatherflow::deconvolution
