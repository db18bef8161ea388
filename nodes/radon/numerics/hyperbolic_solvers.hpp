#pragma once

#include <span>

#include "radon/numerics/hyperbolic_operator.hpp"
#include "radon/numerics/transform.hpp"

namespace gatherflow::radon {

/// What the solvers know of a gather.
struct HyperbolicProblem {
  const Setup& setup;
  const HyperbolicOperator& curves;
  std::span<const Cell> cells;  ///< all of the model's, velocity by velocity
  Panel<const float> data;      ///< guarded
};

/// Fills a model of zeros, by any method.
void solve_problem(const HyperbolicProblem& problem, Panel<float> model, RadonMisfits* misfits);

}  // namespace gatherflow::radon
