// Surface-related multiple elimination in its plain form, after Verschuur, Berkhout and Wapenaar
// (1992), "Adaptive surface-related multiple elimination", and Berkhout and Verschuur (1997),
// "Estimation of multiple scattering by iterative inversion".
//
// At each frequency the data are a matrix P over sources and receivers. A multiple is a primary
// that the surface sends down again as a source, so with A the inverse of the wavelet
//
//   P = P₀ + A P₀ P.                                                                       (1)
//
// That is solved by iterating from P₀ = P,
//
//   P₀ ← P − A P₀ P,                                                                       (2)
//
// each time with the short filter A that leaves the least energy.
//
// It needs a source and a receiver at every station. The tuned version fills those in, limits the
// aperture and the aliasing, weighs by obliquity, and fits A robustly.
#pragma once

#include <Eigen/Dense>
#include <vector>

#include "numerics/linear/fourier_matrix.hpp"

namespace gatherflow::surface::reference {

/// A row for each trace: that of source s and receiver g is number s + stations · g.
using Traces = Eigen::MatrixXd;

/// Σ over the bounce points k of x(s, k) convolved with y(k, g).
inline Traces predict(const Traces& x, const Traces& y, Eigen::Index stations) {
  const Eigen::Index size = 2 * x.cols();  // so that nothing wraps around
  const Eigen::MatrixXcd left = to_frequencies(x, size);
  const Eigen::MatrixXcd right = to_frequencies(y, size);
  Eigen::MatrixXcd product(left.rows(), left.cols());
  for (Eigen::Index f = 0; f < left.cols(); ++f) {
    const Eigen::MatrixXcd at_frequency =
        left.col(f).reshaped(stations, stations) * right.col(f).reshaped(stations, stations);
    product.col(f) = at_frequency.reshaped();
  }
  return to_times(product, size, x.cols());
}

/// The model after the filter of 2 half + 1 taps that brings it nearest to the data.
inline Traces match(const Traces& model, const Traces& data, Eigen::Index half) {
  Traces padded = Traces::Zero(model.rows(), model.cols() + 2 * half);
  padded.middleCols(half, model.cols()) = model;
  Eigen::MatrixXd shifted(model.size(), 2 * half + 1);
  for (Eigen::Index lag = 0; lag <= 2 * half; ++lag)
    shifted.col(lag) = padded.middleCols(lag, model.cols()).reshaped();
  Eigen::MatrixXd normal = shifted.transpose() * shifted;
  normal.diagonal() *= 1 + 1e-6;
  const Eigen::VectorXd filter = normal.ldlt().solve(shifted.transpose() * data.reshaped());
  const Eigen::VectorXd matched = shifted * filter;
  return matched.reshaped(model.rows(), model.cols());
}

inline Traces primaries(const Traces& data, Eigen::Index stations, int iterations,
                        Eigen::Index half) {
  Traces so_far = data;
  for (int n = 0; n < iterations; ++n)
    so_far = data - match(predict(so_far, data, stations), data, half);  // (2)
  return so_far;
}

}  // namespace gatherflow::surface::reference
