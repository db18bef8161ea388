// How λ is led to where the misfit f = ‖y - G·r‖ₚᵖ meets its bound.
#pragma once

#include <functional>

#include "gatherflow/methods/deconvolve.hpp"

namespace gatherflow::deconvolution {

/// The bound δ on the misfit.
///
/// Near the noise level f hardly depends on λ, so a small error in δ would drive λ far off. A bound
/// with `slack` gives way by up to that share, to keep λ near the value that suits such noise.
struct MisfitBound {
  double at(double lambda) const;

  double delta = 0;
  double slack = 0;
  double natural_lambda = 1;
};

/// The λ, within one step of the present one, at which the falling `misfit_at` meets the bound.
double newton_lambda(double lambda, const MisfitBound& bound,
                     const std::function<double(double)>& misfit_at);

double ratio_lambda(double lambda, double delta, double misfit);

/// `first_misfit` is that of r = 0.
double secant_lambda(double lambda, double delta, double misfit, double first_misfit);

}  // namespace gatherflow::deconvolution
