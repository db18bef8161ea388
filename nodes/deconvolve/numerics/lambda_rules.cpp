#include "deconvolve/numerics/lambda_rules.hpp"

#include <algorithm>
#include <cmath>

namespace gatherflow::deconvolution {

double MisfitBound::at(double lambda) const {
  if (slack == 0) return delta;
  const double excess = (lambda / natural_lambda) * (lambda / natural_lambda);
  return delta * (1 + slack * (excess - 1) / (excess + 1));
}

double newton_lambda(double lambda, const MisfitBound& bound,
                     const std::function<double(double)>& misfit_at) {
  // A λ that is too large lets in spikes that take long to leave, so it rises slower than it falls.
  double low = lambda / 8;
  double high = lambda * 2;
  constexpr int bisections = 14;  // with fewer, λ can swing between two of their steps for ever
  for (int i = 0; i < bisections; ++i) {
    const double middle = std::sqrt(low * high);
    (misfit_at(middle) > bound.at(middle) ? low : high) = middle;
  }
  return high;
}

double ratio_lambda(double lambda, double delta, double misfit) {
  return lambda * std::clamp(misfit / delta, 0.5, 2.0);
}

double secant_lambda(double lambda, double delta, double misfit, double first_misfit) {
  constexpr double largest_factor = 100;  // the slope is 0/0 while r stays zero
  const double wanted = std::abs(delta - first_misfit);
  return lambda * wanted / std::max(std::abs(misfit - first_misfit), wanted / largest_factor);
}

}  // namespace gatherflow::deconvolution
