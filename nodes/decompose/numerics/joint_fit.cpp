#include "decompose/numerics/joint_fit.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "gatherflow/numerics/vector_kernels.hpp"

namespace gatherflow::decomposition {
namespace {

using TermPair = std::array<Term, 2>;

// |⟨a, b⟩| for complex atoms of unit energy.
double overlap_of(const Shape& a, const Shape& b) {
  const double product = a.deviation * b.deviation;
  const double squares = a.deviation * a.deviation + b.deviation * b.deviation;
  const double apart =
      std::pow(a.centre - b.centre, 2) + std::pow(product * (a.omega - b.omega), 2);
  return std::sqrt(2 * product / squares) * std::exp(-apart / (2 * squares));
}

// The best two atoms for a stretch of the residual.
class PairProblem {
 public:
  struct Solution {
    TermPair terms;
    double left = HUGE_VAL;  // the energy; infinite for a pair that is not allowed
  };

  PairProblem(const AtomSearch& search, std::span<const float> residual, const TermPair& found)
      : search_(search) {
    // There is room for the atoms to move and to widen.
    std::ptrdiff_t end = 0;
    for (const Term& term : found) {
      const SampleSpan span =
          search.fitted_span({term.shape.centre, 0, 1.5 * term.shape.deviation});
      first_ = std::min(first_, span.first);
      end = std::max<std::ptrdiff_t>(end, span.first + span.count);
    }
    target_ = residual.subspan(first_, end - first_);
    rows_ = {unknowns + 1, target_.size() + vector_slack};
  }

  Solution refine(const TermPair& start) {
    constexpr int most_steps = 60;
    constexpr double least_progress = 0.003;  // of what is left
    Solution best = evaluate(start);
    Equations equations = normal_equations(best.terms);
    double damping = 0.01;
    for (int step = 0; step < most_steps && damping < 100; ++step) {
      const Solution trial = evaluate(moved(best.terms, equations, damping));
      if (!(trial.left < best.left)) {
        damping *= 8;
        continue;
      }
      const bool has_settled = trial.left > (1 - least_progress) * best.left;
      best = trial;
      if (has_settled) break;
      equations = normal_equations(best.terms);
      damping /= 5;
    }
    return best;
  }

  // These shapes with the amplitudes of least squares.
  TermPair fit_amplitudes(const Shape& one, const Shape& other) {
    const TermPair terms{Term{search_.allowed(one)}, Term{search_.allowed(other)}};
    evaluate(terms);
    // Without amplitudes, no other unknown has a derivative.
    return moved(terms, normal_equations(terms), 1e-3);
  }

 private:
  // For each atom: the amplitude's two parts, the centre, omega and the deviation's logarithm.
  static constexpr std::size_t per_atom = 5;
  static constexpr std::size_t unknowns = 2 * per_atom;

  struct Equations {
    Eigen::Matrix<double, unknowns, unknowns> matrix;
    Eigen::Matrix<double, unknowns, 1> gradient;
  };

  std::span<float> row(std::size_t index) { return rows_[index].first(target_.size()); }

  // Leaves each atom's x and y in its first two rows, its values in the third, and the error in the
  // last.
  Solution evaluate(const TermPair& terms) {
    // Atoms that all but cancel would fit well, and show energy that is not there.
    constexpr double most_cancelling = 2.5;
    const std::span<float> error = row(unknowns);
    std::ranges::fill(error, 0.0F);
    double own = 0;
    for (std::size_t k = 0; k < terms.size(); ++k) {
      const auto& [shape, amplitude] = terms.at(k);
      const SampleSpan span = search_.fitted_span(shape);
      if (span.first < first_ || span.first - first_ + span.count > target_.size()) own = HUGE_VAL;
      const std::size_t x = k * per_atom;
      sample_atom(shape, first_, target_.size(), row(x).data(), row(x + 1).data());
      scale(row(x), static_cast<float>(amplitude.real()), row(x + 2));
      add_scaled(row(x + 2), static_cast<float>(-amplitude.imag()), row(x + 1), row(x + 2));
      own += energy(row(x + 2));
      add_scaled(error, 1, row(x + 2), error);
    }
    const bool is_allowed = own <= most_cancelling * energy(error);
    add_scaled(target_, -1, error, error);
    return {terms, is_allowed ? energy(error) : HUGE_VAL};
  }

  // It follows `evaluate` of the same terms.
  Equations normal_equations(const TermPair& terms) {
    for (std::size_t k = 0; k < terms.size(); ++k) find_derivatives(terms.at(k), k * per_atom);
    Equations equations;
    for (Eigen::Index i = 0; i < equations.gradient.size(); ++i) {
      equations.gradient[i] = dot(row(i), row(unknowns));
      for (Eigen::Index j = 0; j <= i; ++j)
        equations.matrix(i, j) = equations.matrix(j, i) = dot(row(i), row(j));
    }
    return equations;
  }

  // The centre moves in deviations, and omega in their inverses, so that all rows are of one size.
  void find_derivatives(const Term& term, std::size_t first_row) {
    const auto real = static_cast<float>(term.amplitude.real());
    const auto imaginary = static_cast<float>(term.amplitude.imag());
    const auto turns = static_cast<float>(term.shape.omega * term.shape.deviation);
    const auto lag = static_cast<float>(static_cast<double>(first_) - term.shape.centre);
    const auto rate = static_cast<float>(1 / term.shape.deviation);
    const Panel<float> rows = rows_.panel().rows_between(first_row, first_row + per_atom);
    for (std::size_t i = 0; i < target_.size(); ++i) {
      const float tau = (lag + static_cast<float>(i)) * rate;
      const float value = rows[2][i];
      const float quadrature = imaginary * rows[0][i] + real * rows[1][i];
      rows[1][i] = -rows[1][i];
      rows[2][i] = tau * value + turns * quadrature;
      rows[3][i] = -tau * quadrature;
      rows[4][i] = tau * tau * value;
    }
  }

  TermPair moved(TermPair terms, Equations equations, double damping) const {
    equations.matrix.diagonal() *= 1 + damping;
    equations.matrix.diagonal().array() += 1e-20;
    const Eigen::Matrix<double, unknowns, 1> step =
        equations.matrix.llt().solve(equations.gradient);
    if (!step.allFinite()) return terms;
    for (std::size_t k = 0; k < terms.size(); ++k) {
      auto& [shape, amplitude] = terms.at(k);
      const double* by = step.data() + k * per_atom;
      amplitude += std::complex(by[0], by[1]);
      shape = search_.allowed({shape.centre + by[2] * shape.deviation,
                               shape.omega + by[3] / shape.deviation,
                               shape.deviation * std::exp(std::clamp(by[4], -1.0, 1.0))});
    }
    return terms;
  }

  const AtomSearch& search_;
  std::ptrdiff_t first_ = PTRDIFF_MAX;
  std::span<const float> target_;
  Matrix<float> rows_;
};

}  // namespace

// An atom's error is in proportion to its size, so that counts too.
std::optional<std::size_t> JointFit::partner_of(const Term& term) const {
  constexpr double least_overlap = 0.02;
  std::optional<std::size_t> partner;
  double best = 0;
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    const Shape& shape = terms_[k].shape;
    if (std::abs(shape.centre - term.shape.centre) > 3 * (shape.deviation + term.shape.deviation))
      continue;
    const double overlap = overlap_of(shape, term.shape);
    const double score = overlap * std::abs(terms_[k].amplitude);
    if (overlap < least_overlap || score <= best) continue;
    best = score;
    partner = k;
  }
  return partner;
}

void JointFit::add_atom(std::vector<Atom>& atoms) {
  Term fresh = search_.find_atom();
  if (const std::optional<std::size_t> partner = partner_of(fresh)) {
    Term& earlier = terms_[*partner];
    search_.subtract({earlier.shape, -earlier.amplitude});
    PairProblem problem(search_, residual_.samples(), {earlier, fresh});
    const auto half = [shape = earlier.shape](double side) {
      const double quarter_width = shape.deviation * width_per_deviation / 4;
      return Shape{shape.centre + side * quarter_width, shape.omega, 0.85 * shape.deviation};
    };
    const PairProblem::Solution kept = problem.refine({earlier, fresh});
    const PairProblem::Solution split = problem.refine(problem.fit_amplitudes(half(-1), half(1)));
    // Where the first start is not allowed, nothing is known to be better than it.
    const TermPair best = std::isfinite(kept.left) ? (split.left < kept.left ? split : kept).terms
                                                   : TermPair{earlier, fresh};
    earlier = best[0];
    fresh = best[1];
    atoms[*partner] = search_.subtract(earlier);
  }
  terms_.push_back(fresh);
  atoms.push_back(search_.subtract(fresh));
}

}  // namespace gatherflow::decomposition
