#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "gatherflow/array.hpp"
#include "radon/numerics/kernels.hpp"

namespace gatherflow::radon {

/// The operator L of the hyperbolic Radon transform: it spreads each m(v, τ) along
/// t² = τ² + h²/v², interpolating linearly. A model's rows are a multiple of `most_lanes` long.
struct HyperbolicOperator {
  std::span<const double> offsets;
  std::span<const double> velocities;
  double dt = 0;
  double trace_start = 0;
  double model_start = 0;  ///< not negative

  void forward(Panel<const float> model, Panel<float> traces) const;
  void adjoint(Panel<const float> traces, Panel<float> model) const;

 private:
  Hyperbola curve(std::size_t trace, std::size_t velocity) const;
};

}  // namespace gatherflow::radon
