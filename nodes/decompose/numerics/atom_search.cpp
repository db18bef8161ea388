#include "decompose/numerics/atom_search.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "gatherflow/numerics/vector_kernels.hpp"

namespace gatherflow::decomposition {
namespace {

using std::numbers::pi;

// `scripts/benchmark decompose` shows what these constants do to the time and the number of atoms.

constexpr double narrowest_deviation = 0.5;  // samples; an atom of about one sample
constexpr double widest_deviation = 256;     // samples; it bounds the cost of an atom

// A Morlet atom's width in periods, its scale σ, times this is omega·deviation.
constexpr double turns_per_scale = 2 * pi / width_per_deviation;

constexpr double search_reach = 3.2;  // deviations; it neglects 1e-5 of an atom's energy
constexpr double full_reach = 5;      // deviations; it neglects 4e-6 of its height

SampleSpan span_of(const Shape& shape, double reach) {
  const auto half = static_cast<std::ptrdiff_t>(reach * shape.deviation + 1);
  return {std::lround(shape.centre) - half, static_cast<std::size_t>(2 * half + 1)};
}

SampleSpan within(SampleSpan span, std::size_t size) {
  const std::ptrdiff_t first = std::max<std::ptrdiff_t>(span.first, 0);
  return {first, std::min(span.first + span.count, size) - first};
}

constexpr std::size_t unknowns = 5;  // amplitude, phase, centre, frequency and width
using Unknowns = std::array<double, unknowns>;

// Gaussian elimination on the upper triangle. False unless the matrix is positive definite.
bool solve_definite(std::array<Unknowns, unknowns>& matrix, Unknowns& values) {
#pragma GCC unroll 5
  for (std::size_t j = 0; j < unknowns; ++j) {
    if (!(matrix[j][j] > 0)) return false;
    matrix[j][j] = 1 / matrix[j][j];
#pragma GCC unroll 5
    for (std::size_t i = 0; i < unknowns; ++i) {
      if (i <= j) continue;
      const double factor = matrix[j][i] * matrix[j][j];
      for (std::size_t k = i; k < unknowns; ++k) matrix[i][k] -= factor * matrix[j][k];
      values[i] -= factor * values[j];
    }
  }
#pragma GCC unroll 5
  for (std::size_t done = 1; done <= unknowns; ++done) {
    const std::size_t j = unknowns - done;
    for (std::size_t k = j + 1; k < unknowns; ++k) values[j] -= matrix[j][k] * values[k];
    values[j] *= matrix[j][j];
  }
  return true;
}

}  // namespace

AtomSearch::AtomSearch(const PursuitOptions& options, Residual& residual)
    : kind_(options.kind),
      least_turns_(options.least_scale * turns_per_scale),
      most_turns_(options.most_scale * turns_per_scale),
      residual_(residual),
      widest_(std::clamp(static_cast<double>(residual.size()) / 2, 1.0, widest_deviation)),
      x_(span_of({0, 0, widest_}, full_reach).count + vector_slack),
      y_(x_.size()) {}

Shape AtomSearch::allowed(Shape shape) const {
  shape.centre = std::clamp(shape.centre, 0.0, static_cast<double>(residual_.size() - 1));
  shape.omega = std::min(std::abs(shape.omega), pi);
  shape.deviation = std::clamp(shape.deviation, narrowest_deviation, widest_);
  if (kind_ == AtomKind::gabor) return shape;
  const double turns = shape.omega * shape.deviation;
  if (turns > most_turns_) shape.deviation = most_turns_ / shape.omega;
  if (turns < least_turns_) shape.omega = std::min(least_turns_ / shape.deviation, pi);
  return shape;
}

SampleSpan AtomSearch::fitted_span(const Shape& shape) const {
  return within(span_of(shape, search_reach), residual_.size());
}

AtomSearch::Fit AtomSearch::fit(const Shape& shape, bool with_derivatives) {
  const auto [first, count] = fitted_span(shape);
  sample_atom(shape, first, count, x_.data(), y_.data());
  const Moments m = atom_moments(shape, first, count, x_.data(), y_.data(),
                                 residual_.samples().data() + first, with_derivatives);
  // Near zero frequency and near Nyquist x or y all but vanishes, and must not be blown up.
  const double half_sum = (double{m.xx[0]} + m.yy[0]) / 2;
  const double half_difference = (double{m.xx[0]} - m.yy[0]) / 2;
  const double weaker =
      half_sum - std::sqrt(half_difference * half_difference + double{m.xy[0]} * m.xy[0]);
  constexpr double least_share = 0.05;  // lower allows atoms far larger than what they fit
  const double ridge = std::max(0.0, least_share * half_sum - weaker);
  const double xx = m.xx[0] + ridge;
  const double yy = m.yy[0] + ridge;
  const double inverse = 1 / (xx * yy - double{m.xy[0]} * m.xy[0]);
  const double a = (yy * m.rx[0] - double{m.xy[0]} * m.ry[0]) * inverse;
  const double b = (xx * m.ry[0] - double{m.xy[0]} * m.rx[0]) * inverse;
  return {shape, {a, -b}, a * m.rx[0] + b * m.ry[0], m};
}

// The frequency is the mean turn of the phase around the envelope's peak, and the width that of
// the envelope's steeper side.
Shape AtomSearch::first_guess() const {
  const std::size_t peak = residual_.envelope_peak();
  const float half_power = residual_.power(peak) / 2;
  std::complex<float> turn = 0;
  std::size_t reach = 1;
  for (; static_cast<double>(reach) < widest_; ++reach) {
    const bool has_before = peak >= reach;
    const bool has_after = peak + reach < residual_.size();
    const auto add_turn = [&](std::size_t i) {
      turn += residual_.complex_trace(i + 1) * std::conj(residual_.complex_trace(i));
    };
    if (has_before) add_turn(peak - reach);
    if (has_after) add_turn(peak + reach - 1);
    if (has_before && residual_.power(peak - reach) < half_power) break;
    if (has_after && residual_.power(peak + reach) < half_power) break;
  }
  const double deviation = (static_cast<double>(reach) - 0.5) / std::sqrt(std::numbers::ln2);
  return allowed({static_cast<double>(peak), std::arg(turn), deviation});
}

Shape AtomSearch::search_width(const Shape& guess) {
  Fit best = fit(guess, false);
  constexpr std::array factors{0.55, 1.8, 3.2};  // as far apart as `refine` can bridge
  for (const double factor : factors) {
    const Fit trial = fit(allowed({guess.centre, guess.omega, guess.deviation * factor}), false);
    if (trial.gain > best.gain) best = trial;
  }
  return best.shape;
}

// The atom is multiplied by exp(p₀ + i·p₁ + (p₂ + i·p₃)·τ + p₄·τ²), which changes its amplitude,
// phase, centre, frequency and width. All derivatives by p are then moments in τ.
std::optional<Shape> AtomSearch::newton_step(const Fit& from, double damping) const {
  // With X + i·Y the fitted complex atom and e = r - X: the moments of X·X, X·Y, Y·Y, e·X and e·Y.
  const double c = from.amplitude.real();
  const double s = from.amplitude.imag();
  const Moments& m = from.moments;
  std::array<double, Moments::orders> xx, xy, yy, ex, ey;  // NOLINT: all are set below
  for (std::size_t k = 0; k < Moments::orders; ++k) {
    xx[k] = c * c * m.xx[k] - 2 * c * s * m.xy[k] + s * s * m.yy[k];
    yy[k] = s * s * m.xx[k] + 2 * c * s * m.xy[k] + c * c * m.yy[k];
    xy[k] = c * s * (m.xx[k] - m.yy[k]) + (c * c - s * s) * m.xy[k];
    ex[k] = c * m.rx[k] - s * m.ry[k] - xx[k];
    ey[k] = s * m.rx[k] + c * m.ry[k] - xy[k];
  }
  // Unknown j has the order j/2 in τ, and is imaginary if j is odd.
  std::array<Unknowns, unknowns> hessian{};
  Unknowns step{};
#pragma GCC unroll 5
  for (std::size_t j = 0; j < unknowns; ++j) {
    step[j] = j % 2 == 0 ? ex[j / 2] : -ey[j / 2];
#pragma GCC unroll 5
    for (std::size_t i = j; i < unknowns; ++i) {
      const std::size_t k = i / 2 + j / 2;
      const std::array<double, 3> by_parity = {xx[k] - ex[k], ey[k] - xy[k], yy[k] + ex[k]};
      hessian[j][i] = by_parity[i % 2 + j % 2];
    }
    hessian[j][j] += damping * (xx[j / 2 * 2] + yy[j / 2 * 2]) / 2;
  }

  // At a limit of the scale, a step that would cross it runs along it: a penalty holds
  // p₃ = -turns·p₄.
  const Shape& shape = from.shape;
  const double turns = shape.omega * shape.deviation;
  const bool blocked =
      step[3] + turns * step[4] < 0 ? turns < least_turns_ * 1.001 : turns > most_turns_ * 0.999;
  if (kind_ == AtomKind::morlet && blocked) {
    const double penalty = 1000 * (xx[0] + yy[0]);
    hessian[3][3] += penalty;
    hessian[3][4] += penalty * turns;
    hessian[4][4] += penalty * turns * turns;
  }
  if (!solve_definite(hessian, step)) return std::nullopt;
  const double longest =
      std::max({std::abs(step[2]), std::abs(step[3]), 3 * std::abs(step[4]), 1.0});
  const double narrowing = 1 - 2 * step[4] / longest;
  return allowed({shape.centre + shape.deviation * step[2] / longest / narrowing,
                  shape.omega + step[3] / longest / shape.deviation,
                  shape.deviation / std::sqrt(narrowing)});
}

// Newton's method, damped as by Levenberg and Marquardt.
AtomSearch::Fit AtomSearch::refine(const Shape& start) {
  constexpr int most_trials = 16;  // it bounds the cost of an atom that will not settle
  // Of the energy taken; less costs time and saves no atoms.
  constexpr double least_progress = 1e-3;
  constexpr double first_damping = 0.03;   // the first guess is mostly close
  constexpr double hopeless_damping = 20;  // steps are too short to matter
  Fit best = fit(start, true);
  double damping = first_damping;
  for (int trial = 0; trial < most_trials && damping < hopeless_damping; ++trial) {
    const std::optional<Shape> shape = newton_step(best, damping);
    const double before = best.gain;
    if (shape) {
      const Fit next = fit(*shape, true);
      if (next.gain > before) best = next;
      if (std::abs(next.gain - before) <= least_progress * before) break;
    }
    damping = best.gain > before ? damping / 4 : std::max(5 * damping, 0.1);
  }
  return best;
}

Atom AtomSearch::subtract(const Term& term) {
  const SampleSpan whole = span_of(term.shape, full_reach);
  sample_atom(term.shape, whole.first, whole.count, x_.data(), y_.data());
  const std::span<float> values(x_.data(), whole.count);
  scale(values, static_cast<float>(term.amplitude.real()), values);
  add_scaled(values, static_cast<float>(-term.amplitude.imag()), {y_.data(), whole.count}, values);
  const auto [first, count] = within(whole, residual_.size());
  residual_.subtract(first, values.subspan(first - whole.first, count));
  return {.time = term.shape.centre,
          .frequency = term.shape.omega / (2 * pi),
          .width = term.shape.deviation * width_per_deviation,
          .phase = std::arg(term.amplitude),
          .amplitude = std::sqrt(std::norm(term.amplitude)),
          .energy = energy(values)};
}

Term AtomSearch::find_atom() {
  const Shape guess = first_guess();
  Fit best = refine(search_width(guess));
  // The narrowest atom takes most of any one sample, so the pursuit cannot stall.
  const auto peak = static_cast<std::size_t>(guess.centre);
  if (best.gain < residual_.power(peak) / 2) {
    const auto [first, count] = fitted_span(guess);
    const auto near = residual_.samples().subspan(first, count);
    const auto largest = std::ranges::max_element(near, {}, [](float x) { return std::abs(x); });
    const auto centre = static_cast<double>(first + (largest - near.begin()));
    const Fit narrow = refine(allowed({centre, pi / 2, narrowest_deviation}));
    if (narrow.gain > best.gain) best = narrow;
  }
  return {best.shape, best.amplitude};
}

}  // namespace gatherflow::decomposition
