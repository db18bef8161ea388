#pragma once

#include <span>

#include "radon/numerics/hyperbolic_operator.hpp"
#include "radon/numerics/transform.hpp"

namespace gatherflow::radon {

/// What the solvers know of a gather.
struct HyperbolicProblem {
  /// ‖residual‖ / ‖data‖.
  double misfit_of(Panel<const float> residual) const;

  const Setup& setup;
  const HyperbolicOperator& curves;
  std::span<const Cell> cells;  ///< all of the model's, velocity by velocity
  Panel<const float> data;      ///< guarded
  double far_offset;            ///< for which the velocities are spaced
};

/// Fills a model of zeros, by any method.
void solve_problem(const HyperbolicProblem& problem, Panel<float> model, RadonMisfits* misfits);

/// The same by the sparse method's default solver.
void descend_by_cells(const HyperbolicProblem& problem, Panel<float> model, RadonMisfits* misfits);

}  // namespace gatherflow::radon
