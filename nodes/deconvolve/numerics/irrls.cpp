#include "deconvolve/numerics/irrls.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "gatherflow/numerics/vector_kernels.hpp"
#include "gatherflow/parallel.hpp"

namespace gatherflow::deconvolution {
namespace {

constexpr double least_lambda = 1e-6;  // r is zero long before this
constexpr double most_lambda = 1e9;    // single precision sees no threshold beyond this

constexpr float first_theta = 0.3F;   // lower saves iterations, but the first steps overshoot
constexpr float least_theta = 0.02F;  // lower lets neighbouring spikes swing against each other

constexpr double steady = 0.02;    // of λ, and of the misfit
constexpr float rounding = 1e-5F;  // of the Gram matrix, relative to its diagonal

}  // namespace

Irrls::Irrls(const PulseMatrix& matrix, const BandMatrix& whole_gram,
             const DeconvolutionOptions& options, std::span<const float> trace, const Mutes& mutes,
             Room& room)
    : matrix_(matrix),
      whole_gram_(whole_gram),
      options_(options),
      trace_(trace),
      live_count_(mutes.live_count()),
      penalty_(1 - options.alpha),
      theta_(options.accelerate ? first_theta : 1),
      gram_(room.gram) {
  const std::size_t rows = trace.size();
  const std::size_t columns = whole_blocks(matrix.size()) + row_block;  // a pair may reach beyond
  const std::array by_row = {&weights_, &residual_, &work_};
  const std::array by_column = {&gradient_, &scales_,       &amplitudes_,     &signs_,
                                &damping_,  &fitting_step_, &shrinking_step_, &trial_};
  std::span<float> rest =
      room.values.room((by_row.size() + 2) * rows + (by_column.size() + 1) * columns);
  const auto take = [&](std::size_t count) {
    return std::exchange(rest, rest.subspan(count)).first(count);
  };
  for (std::span<float>* array : by_row) *array = take(rows);
  for (std::span<float>* array : by_column) *array = take(columns);
  excess_ = rest.subspan(rows, columns);
  for (const std::span<float> array : {gradient_, scales_, amplitudes_, rest})
    std::ranges::fill(array, 0.0F);
  const std::span<std::uint32_t> indices = room.indices.room(2 * columns);
  support_ = indices.first(columns);
  joining_ = indices.last(columns);

  std::ranges::copy(trace, residual_.begin());
  trace_size_ = misfit();
  std::ranges::fill(weights_, 1.0F);
  mutes.apply(weights_);
  if (spiky()) {
    // The peak may be a spike of noise, so the signal's size is taken from a quantile.
    constexpr double signal_quantile = 0.85;  // it holds while under 15% of the samples are spikes
    constexpr float corner_range = 250;       // a narrower corner is nearer to p = 1, and slower
    const float signal = std::max(magnitude_quantile(trace, signal_quantile), 1e-5F);
    corner_ = 2 * signal;
    least_corner_ = signal / corner_range;
  }
  // No spike lies where its pulse would peak in a mute.
  for (std::size_t j = 0; j < matrix.size(); ++j) {
    scales_[j] = weights_[matrix.peak_rows[j]] / (matrix.norms[j] + 1e-20F);
  }
  std::size_t count = 0;
  for (std::uint32_t j = 0; j < matrix.size() && !options.accelerate; ++j) {
    if (scales_[j] > 0) support_[count++] = j;
  }
  resize_support(count);
}

void Irrls::resize_support(std::size_t count) {
  support_ = {support_.data(), count};
  for (auto* array :
       {&amplitudes_, &signs_, &damping_, &fitting_step_, &shrinking_step_, &trial_}) {
    *array = {array->data(), count};
  }
}

double Irrls::misfit() const {
  return spiky() ? huber_norm(residual_, 0) : dot(residual_, residual_);
}

double Irrls::relative_misfit() const {
  return spiky() ? misfit() / trace_size_ : std::sqrt(misfit() / trace_size_);
}

double Irrls::data_term(std::span<const float> residual) const {
  return lambda_ * (spiky() ? huber_norm(residual, corner_) : dot(residual, residual) / 2);
}

// A narrow corner from the start would freeze the first fit. True once it has come to rest.
bool Irrls::narrow_corner() {
  if (!spiky()) return true;
  const float before = corner_;
  const float narrowest = std::max(before / 2, least_corner_);
  // The corner is the median of the residual, held within these limits. Counting mostly settles it.
  const auto median_exceeds = [&](float level) {
    int excess = 0;
    for (const float value : residual_) {
      excess += 2 * static_cast<int>(std::abs(value) > level) - static_cast<int>(value != 0);
    }
    return excess > 0;
  };
  if (!median_exceeds(narrowest)) {
    corner_ = narrowest;
  } else if (!median_exceeds(before)) {
    corner_ = magnitude_quantile(residual_, 0.5);
  }
  return corner_ > 0.9F * before;
}

// Sets Φₘ and the gradient, and returns the root mean square of Φₘ(y - G·r).
double Irrls::reweight() {
  if (spiky()) {
    std::ranges::transform(residual_, weights_.begin(), [corner = corner_](float value) {
      return 1 / std::max(std::abs(value), corner);
    });
  }
  multiply(weights_, residual_, work_);
  correlate_columns(matrix_, work_.data(), gradient_.data());
  return std::sqrt(dot(work_, work_) / static_cast<double>(live_count_));
}

// A zero of r is optimal while its gradient is below the threshold. Of those that are not, only
// the main lobes join the support: their neighbours are mostly the same event.
void Irrls::grow_support() {
  threshold_excess(gradient_, static_cast<float>(penalty_ / lambda_), scales_.data(),
                   excess_.data());
  for (const std::uint32_t j : support_) excess_[j] = 0;
  std::size_t fresh = find_main_lobes(matrix_, excess_.data(), joining_.data());
  std::size_t old = support_.size();
  resize_support(old + fresh);
  // Merged from the back, in place, and without a branch that could not be predicted.
  while (fresh > 0 && old > 0) {
    const std::uint32_t last_old = support_[old - 1];
    const std::uint32_t last_fresh = joining_[fresh - 1];
    const auto takes_old = static_cast<std::uint32_t>(last_old > last_fresh);
    support_[old + fresh - 1] = std::max(last_old, last_fresh);
    amplitudes_[old + fresh - 1] = amplitudes_[old - 1] * static_cast<float>(takes_old);
    old -= takes_old;
    fresh -= 1 - takes_old;
  }
  std::copy_n(joining_.begin(), fresh, support_.begin());
  std::fill_n(amplitudes_.begin(), fresh, 0.0F);
}

// Leaving the mute out of the matrix only shortens the steps at its edge.
void Irrls::make_gram() {
  spiky() ? weighted_gram(matrix_, support_, weights_.data(), gram_)
          : select_gram(whole_gram_, matrix_, support_, gram_);
}

// The increment of r is fitting_step - shrinking_step·(1 - α)/λ.
void Irrls::solve_normal_equations() {
  constexpr float least_amplitude = 1e-7F;  // of the trace's peak; it keeps Φᵣ finite
  make_gram();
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

void Irrls::find_residual(std::span<const float> amplitudes, std::span<float> residual) const {
  std::ranges::copy(trace_, residual.begin());
  subtract_columns(matrix_, support_, amplitudes.data(), residual.data());
  // Under spiky noise zeros stay data: they are what shows a lone spike to be noise.
  if (!spiky()) multiply(residual, weights_, residual);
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
  find_residual(trial_, work_);
}

// Halves the step until the objective does not rise. Returns the share by which it falls.
double Irrls::shorten_step() {
  const double model = penalty_ * sum_of_magnitudes(amplitudes_);
  const double data = data_term(residual_);
  // For rounding. Large spikes of noise make the data term large, but no less sure.
  const double margin = 1e-5 * model + 2e-7 * data;
  const auto fall = [&] {
    return model + data - penalty_ * sum_of_magnitudes(trial_) - data_term(work_);
  };
  constexpr int most_halvings = 4;  // each costs a product with G
  int halvings = 0;
  double fallen = fall();
  for (; halvings < most_halvings && fallen < -margin; fallen = fall()) {
    try_step(std::ldexp(1.0F, -++halvings));
  }
  theta_ = halvings == 0 ? std::max(theta_ / 2, least_theta) : std::min(theta_ * 3, 1.0F);
  return fallen / model;
}

// Returns the relative change of r.
double Irrls::take_step() {
  try_step(1);
  // Two spikes can trade amplitudes for ever, at no gain. That is no change.
  constexpr int most_idle_steps = 4;
  if (options_.accelerate) {
    const bool is_idle = shorten_step() < options_.tolerance * options_.tolerance;
    idle_steps_ = is_idle ? idle_steps_ + 1 : 0;
  }
  std::swap(residual_, work_);
  std::swap(amplitudes_, trial_);
  add_scaled(trial_, -1, amplitudes_, trial_);
  const double change = energy(trial_);
  const double size = energy(amplitudes_);
  if (options_.accelerate) drop_zeros();
  return change == 0 || idle_steps_ >= most_idle_steps ? 0
                                                       : std::sqrt(change / std::max(size, change));
}

void Irrls::drop_zeros() {
  std::size_t kept = 0;
  for (std::size_t k = 0; k < support_.size(); ++k) {
    support_[kept] = support_[k];
    amplitudes_[kept] = amplitudes_[k];
    kept += amplitudes_[k] != 0 ? 1 : 0;
  }
  resize_support(kept);
}

// Keeps λ from rising so far that the threshold falls below the least. True if it can rise no more.
bool Irrls::move_lambda(double wanted, double least_threshold) {
  const double limit = penalty_ / (least_threshold * matrix_.typical_norm);
  const bool limited = wanted > lambda_ && wanted > limit && penalty_ > 0;
  lambda_ = std::clamp(limited ? std::max(limit, lambda_) : wanted, least_lambda, most_lambda);
  return limited || lambda_ == most_lambda;
}

// The paper's short steps change r by less than it has still to go. At the limit of λ, what still
// changes is how noise is fitted.
double Irrls::tolerance(bool limited) const {
  return options_.tolerance / (options_.accelerate ? 1 : 5) * (limited ? 2 : 1);
}

// Newton's rule does not see mutes, or spikes that stop at zero, so it can circle a little off.
bool Irrls::meets_bound(double excess, bool lambda_rests) const {
  constexpr int long_idle = 12;
  if (idle_steps_ >= long_idle) return std::abs(excess) < 5 * steady;
  return lambda_rests && std::abs(excess) < steady;
}

// Moves λ and solves for the step. True if λ can rise no more. Newton's rule for Gaussian noise
// looks ahead at the step; the others look back at the last.
bool Irrls::aim_step(LambdaRule rule, const MisfitBound& bound, double least_threshold, bool first,
                     bool misfit_is_valid) {
  const bool looks_ahead = rule == LambdaRule::newton && !spiky();
  if (looks_ahead) solve_normal_equations();
  const double wanted = looks_ahead || !first ? next_lambda(rule, bound, misfit_is_valid) : lambda_;
  const bool limited = move_lambda(wanted, least_threshold);
  if (!looks_ahead) solve_normal_equations();
  return limited;
}

Irrls::Ending Irrls::run(LambdaRule rule, const MisfitBound& bound, double lambda,
                         double least_threshold, DeconvolutionResult& result,
                         const GramRows* gram_rows) {
  lambda_ = std::clamp(lambda, least_lambda, most_lambda);
  for (bool first = true; result.misfits.size() < options_.iterations; first = false) {
    throw_if_cancelled();
    if (gram_rows != nullptr && is_crowded(result.misfits.size())) {
      const GramRows& once = *std::exchange(gram_rows, nullptr);
      if (const auto ending = descend(once, bound, least_threshold, result)) return *ending;
      continue;
    }
    const bool corner_rests = narrow_corner();
    const double noise = reweight();
    if (options_.accelerate) grow_support();
    const double before = lambda_;
    const bool limited = aim_step(rule, bound, least_threshold * noise, first, corner_rests);
    const double change = take_step();
    result.misfits.push_back(relative_misfit());
    result.lambdas.push_back(lambda_);

    const double excess = misfit() / bound.at(lambda_) - 1;
    // With α = 1 nothing shrinks r, so further steps would only fit noise.
    if (penalty_ == 0 && excess < steady) return Ending::bound_met;
    if (first || !corner_rests || change > tolerance(limited)) continue;
    const bool lambda_rests = std::abs(lambda_ / before - 1) < steady;
    if (rule == LambdaRule::fixed || meets_bound(excess, lambda_rests)) return Ending::bound_met;
    if (lambda_rests && limited) return Ending::bound_out_of_reach;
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

// r ← r + (GᵀΦₘG + D)⁻¹·(GᵀΦₘ(y - G·r) - D·r), with D the noise's variance over each sample's.
void Irrls::fit_with_variances(std::span<const float> variances) {
  constexpr float least_variance = 1e-14F;  // for a trace that peaks at 1
  reweight();
  // Half of what the spikes leave is their own shrinkage. Under spiky noise Φₘ is 1/corner between
  // the outliers, where the variance is about the corner's square.
  const auto noise = spiky() ? corner_ : static_cast<float>(misfit() / live_count_ / 2);
  std::vector<float> spikes(variances.size());
  for (std::size_t k = 0; k < support_.size(); ++k) spikes[support_[k]] = amplitudes_[k];
  resize_support(variances.size());
  std::size_t count = 0;
  for (std::uint32_t j = 0; j < variances.size(); ++j) {
    if (scales_[j] > 0 && variances[j] > least_variance) support_[count++] = j;
  }
  resize_support(count);
  make_gram();
  for (std::size_t k = 0; k < count; ++k) {
    const std::uint32_t j = support_[k];
    const float damping = noise / variances[j];
    *gram_.column(k) += damping + rounding * *gram_.column(k);
    amplitudes_[k] = spikes[j];
    fitting_step_[k] = gradient_[j] - damping * spikes[j];
    shrinking_step_[k] = 0;
  }
  solve_band(gram_, fitting_step_.data(), shrinking_step_.data());
  add_scaled(amplitudes_, 1, fitting_step_, amplitudes_);
  find_residual(amplitudes_, residual_);
}

}  // namespace gatherflow::deconvolution
