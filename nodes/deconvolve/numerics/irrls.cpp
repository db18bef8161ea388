#include "deconvolve/numerics/irrls.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "gatherflow/parallel.hpp"
#include "numerics/vector_kernels.hpp"

namespace gatherflow::deconvolution {
namespace {

constexpr float first_theta = 0.3F;
constexpr float least_theta = 0.02F;

double sum_of_magnitudes(std::span<const float> values) {
  return std::transform_reduce(values.begin(), values.end(), 0.0, std::plus(),
                               [](float x) { return std::abs(x); });
}

// A quantile of the magnitudes that are not zero.
float magnitude_quantile(std::span<const float> values, double share) {
  std::vector<float> magnitudes;
  magnitudes.reserve(values.size());
  for (const float value : values) {
    if (value != 0) magnitudes.push_back(std::abs(value));
  }
  return quantile(std::move(magnitudes), share);
}

}  // namespace

Irrls::Irrls(const PulseMatrix& matrix, const BandMatrix& whole_gram,
             const DeconvolutionOptions& options, std::span<const float> trace, LiveRange live)
    : matrix_(matrix),
      whole_gram_(whole_gram),
      options_(options),
      trace_(trace),
      live_(live),
      penalty_(1 - options.alpha),
      theta_(options.accelerate ? first_theta : 1),
      weights_(trace.size()),
      residual_(trace.begin(), trace.end()),
      work_(trace.size()),
      gradient_(trace.size()),
      scales_(trace.size()),
      excess_(3 * trace.size()) {
  trace_size_ = misfit();
  std::fill_n(weights_.data() + live.begin, live.size(), 1.0F);
  if (spiky()) {
    // The peak may be a spike of noise, so the signal's size is taken from a quantile.
    const float signal = std::max(magnitude_quantile(trace, 0.85), 1e-5F);
    corner_ = 2 * signal;
    least_corner_ = signal / 250;
  }
  for (std::size_t j = 0; j < matrix.size(); ++j) {
    const auto counts = static_cast<float>(live.contains(matrix.peak_rows[j]));
    scales_[j] = counts / (matrix.norms[j] + 1e-20F);
  }
  for (std::uint32_t j = 0; j < matrix.size() && !options.accelerate; ++j) {
    if (scales_[j] > 0) support_.push_back(j);
  }
  amplitudes_.resize(support_.size());
}

double Irrls::misfit() const {
  return spiky() ? sum_of_magnitudes(residual_) : dot(residual_, residual_);
}

double Irrls::relative_misfit() const {
  return spiky() ? misfit() / trace_size_ : std::sqrt(misfit() / trace_size_);
}

double Irrls::objective(std::span<const float> amplitudes, std::span<const float> residual) const {
  const auto huber = [corner = corner_, slope = 0.5F / corner_](float value) {
    const float inner = std::min(std::abs(value), corner);
    return inner * inner * slope + (std::abs(value) - inner);
  };
  const double data =
      spiky() ? std::transform_reduce(residual.begin(), residual.end(), 0.0, std::plus(), huber)
              : dot(residual, residual) / 2;
  return penalty_ * sum_of_magnitudes(amplitudes) + lambda_ * data;
}

// A narrow corner from the start would freeze the first fit. True once it has come to rest.
bool Irrls::narrow_corner() {
  if (!spiky()) return true;
  const float before = corner_;
  const float background = magnitude_quantile(residual_, 0.5);
  corner_ = std::min(before, std::max({before / 2, least_corner_, background}));
  return corner_ > 0.9F * before;
}

// Sets Φₘ and the gradient, and returns the root mean square of Φₘ(y - G·r).
double Irrls::reweight() {
  for (std::size_t i = 0; i < weights_.size() && spiky(); ++i) {
    weights_[i] = 1 / std::max(std::abs(residual_[i]), corner_);
  }
  multiply(weights_, residual_, work_);
  correlate_columns(matrix_, work_.data(), gradient_.data());
  return std::sqrt(dot(work_, work_) / static_cast<double>(live_.size()));
}

// A zero of r is optimal while its gradient is below the threshold. Of those that are not, only
// the main lobes join the support: their neighbours are mostly the same event.
void Irrls::grow_support() {
  float* excess = &excess_[gradient_.size()];
  threshold_excess(gradient_, static_cast<float>(penalty_ / lambda_), scales_.data(), excess);
  for (const std::uint32_t j : support_) excess[j] = 0;
  keep_main_lobes(matrix_, excess, work_.data());
  // A mark that no amplitude equals lets one pass without branches merge the old and the new.
  constexpr float absent = std::numeric_limits<float>::infinity();
  for (float& value : work_) value = value > 0 ? 0 : absent;
  for (std::size_t k = 0; k < support_.size(); ++k) work_[support_[k]] = amplitudes_[k];
  support_.resize(work_.size());
  amplitudes_.resize(work_.size());
  std::size_t count = 0;
  for (std::uint32_t j = 0; j < work_.size(); ++j) {
    support_[count] = j;
    count += work_[j] < absent ? 1 : 0;
  }
  support_.resize(count);
  amplitudes_.resize(count);
  for (std::size_t k = 0; k < count; ++k) amplitudes_[k] = work_[support_[k]];
}

// The increment of r is fitting_step - shrinking_step·(1 - α)/λ.
void Irrls::solve_normal_equations() {
  constexpr float rounding = 1e-5F;  // of the Gram matrix, relative to its diagonal
  constexpr float least_amplitude = 1e-7F;
  // Leaving the mute out of the matrix only shortens the steps at its edge.
  spiky() ? weighted_gram(matrix_, support_, weights_.data(), gram_)
          : select_gram(whole_gram_, matrix_, support_, gram_);
  for (auto* values : {&signs_, &damping_, &fitting_step_, &shrinking_step_, &trial_}) {
    values->reserve(gradient_.size());
    values->resize(support_.size());
  }
  const auto threshold = static_cast<float>(1 / lambda_);
  for (std::size_t k = 0; k < support_.size(); ++k) {
    const float gradient = gradient_[support_[k]];
    const float amplitude = amplitudes_[k];
    float& diagonal = *gram_.column(k);
    float size = std::abs(amplitude);
    if (options_.accelerate) {
      // A spike that is about to grow is weighted by the size that it would reach alone.
      signs_[k] = std::copysign(1.0F, amplitude != 0 ? amplitude : gradient);
      const float pull = signs_[k] * gradient - static_cast<float>(penalty_) * threshold;
      size = std::max({size, 4 * pull / diagonal, least_amplitude});
    } else {
      size = amplitude == 0 ? 1 : std::max(size, least_amplitude);  // Φᵣ starts as the identity
      signs_[k] = amplitude / size;
    }
    damping_[k] = theta_ * threshold / size + rounding * diagonal;
    diagonal += damping_[k];
    fitting_step_[k] = gradient;
    shrinking_step_[k] = signs_[k];
  }
  solve_band(gram_, fitting_step_.data(), shrinking_step_.data());
}

// The misfit after the step is a quadratic in μ = (1 - α)/λ, whose terms follow from the equations
// just solved.
double Irrls::newton_for_gaussian_noise(const MisfitBound& bound) const {
  double constant = misfit();
  double linear = 0;
  double quadratic = 0;
  for (std::size_t k = 0; k < support_.size(); ++k) {
    const double a = fitting_step_[k];
    const double b = shrinking_step_[k];
    constant -= a * (gradient_[support_[k]] + damping_[k] * a);
    linear += 2 * a * damping_[k] * b;
    quadratic += b * (signs_[k] - damping_[k] * b);
  }
  return newton_lambda(lambda_, bound, [&](double lambda) {
    const double mu = penalty_ / lambda;
    return constant + mu * (linear + mu * quadratic);
  });
}

double Irrls::next_lambda(LambdaRule rule, const MisfitBound& bound, bool misfit_is_valid) const {
  if (rule == LambdaRule::newton && !spiky()) return newton_for_gaussian_noise(bound);
  // Until the misfit says something, λ heads for the value that suits such noise.
  if (!misfit_is_valid && rule != LambdaRule::fixed) {
    return std::clamp(bound.natural_lambda, lambda_ / 8, lambda_ * 2);
  }
  const double now = misfit();
  switch (rule) {
    case LambdaRule::newton:
      // The misfit of a weighted step says little of ‖e‖₁, so a slope stands in for the model.
      return newton_lambda(lambda_, bound,
                           [&](double lambda) { return now * std::pow(lambda_ / lambda, 0.25); });
    case LambdaRule::ratio:
      return ratio_lambda(lambda_, bound.at(lambda_), now);
    case LambdaRule::secant:
      return secant_lambda(lambda_, bound.at(lambda_), now, trace_size_);
    default:
      return lambda_;
  }
}

// Leaves the new amplitudes in `trial_` and their residual in `work_`.
void Irrls::try_step(float length) {
  const auto shrinkage = static_cast<float>(penalty_ / lambda_);
  const bool stop_at_zero = options_.accelerate;
  for (std::size_t k = 0; k < support_.size(); ++k) {
    const float next =
        amplitudes_[k] + length * (fitting_step_[k] - shrinkage * shrinking_step_[k]);
    trial_[k] = stop_at_zero && next * signs_[k] <= 0 ? 0 : next;
  }
  std::ranges::copy(trace_, work_.begin());
  subtract_columns(matrix_, support_, trial_.data(), work_.data());
  // Under spiky noise zeros stay data: they are what shows a lone spike to be noise.
  if (!spiky()) multiply(work_, weights_, work_);
}

// Returns the relative change of r.
double Irrls::take_step() {
  try_step(1);
  if (options_.accelerate) {
    const double before = objective(amplitudes_, residual_) * (1 + 1e-5);
    constexpr int most_halvings = 4;
    int halvings = 0;
    while (halvings < most_halvings && objective(trial_, work_) > before) {
      try_step(std::ldexp(1.0F, -++halvings));
    }
    theta_ = halvings == 0 ? std::max(theta_ / 2, least_theta) : std::min(theta_ * 3, 1.0F);
  }
  residual_.swap(work_);
  amplitudes_.swap(trial_);
  add_scaled(trial_, -1, amplitudes_, trial_);
  const double change = energy(trial_);
  const double size = energy(amplitudes_);
  if (options_.accelerate) drop_zeros();
  return change == 0 ? 0 : std::sqrt(change / std::max(size, change));
}

void Irrls::drop_zeros() {
  std::size_t kept = 0;
  for (std::size_t k = 0; k < support_.size(); ++k) {
    support_[kept] = support_[k];
    amplitudes_[kept] = amplitudes_[k];
    kept += amplitudes_[k] != 0 ? 1 : 0;
  }
  support_.resize(kept);
  amplitudes_.resize(kept);
}

Irrls::Ending Irrls::run(LambdaRule rule, const MisfitBound& bound, double lambda,
                         double least_threshold, DeconvolutionResult& result) {
  constexpr double steady = 0.02;  // of λ, and of the misfit
  constexpr double least_lambda = 1e-6;
  constexpr double most_lambda = 1e9;
  lambda_ = std::clamp(lambda, least_lambda, most_lambda);
  // The paper's short steps change r by less than it has still to go.
  const double tolerance = options_.tolerance / (options_.accelerate ? 1 : 5);
  for (bool first = true; result.misfits.size() < options_.iterations; first = false) {
    throw_if_cancelled();
    const bool corner_rests = narrow_corner();
    const double noise = reweight();
    if (options_.accelerate) grow_support();
    const double before = lambda_;
    // Newton's rule for Gaussian noise looks ahead at the step; the others look back at the last.
    const bool looks_ahead = rule == LambdaRule::newton && !spiky();
    if (looks_ahead) solve_normal_equations();
    const double wanted = looks_ahead || !first ? next_lambda(rule, bound, corner_rests) : lambda_;
    const double limit = penalty_ / (least_threshold * noise * matrix_.typical_norm);
    const bool limited = wanted > before && wanted > limit && penalty_ > 0;
    lambda_ = std::clamp(limited ? std::max(limit, before) : wanted, least_lambda, most_lambda);
    if (!looks_ahead) solve_normal_equations();
    const double change = take_step();
    result.misfits.push_back(relative_misfit());
    result.lambdas.push_back(lambda_);

    const double excess = misfit() / bound.at(lambda_) - 1;
    // With α = 1 nothing shrinks r, so further steps would only fit noise.
    if (penalty_ == 0 && excess < steady) return Ending::bound_met;
    if (first || !corner_rests || change > tolerance) continue;
    const bool lambda_rests = std::abs(lambda_ / before - 1) < steady;
    if (rule == LambdaRule::fixed || (lambda_rests && std::abs(excess) < steady)) {
      return Ending::bound_met;
    }
    if (lambda_rests && (limited || lambda_ == most_lambda)) return Ending::bound_out_of_reach;
  }
  return Ending::out_of_iterations;
}

// These are the paper's steps with α = 1. They restore the large spikes at once and the small ones,
// which mostly fit noise, only slowly.
void Irrls::refit() {
  penalty_ = 0;
  for (int pass = 0; pass < 2; ++pass) {
    theta_ = 1;
    reweight();
    solve_normal_equations();
    take_step();
  }
}

}  // namespace gatherflow::deconvolution
