// Damped rank reduction in its plain form, for reading and for the tests.
//
// Chen, Zhang, Jin, Chen, Zu, Huang and Gan (2016), "Simultaneous denoising and reconstruction of
// 5-D seismic data via damped rank-reduction method", Geophysical Journal International 206.
//
// At one frequency, N plane events make a Hankel matrix of rank N, and noise fills the other ranks.
// It also swells the first N singular values, which the damping takes back.
#pragma once

#include <Eigen/Dense>
#include <cmath>

namespace gatherflow::noise::reference {

/// `slice` is one frequency of a patch, [trace along the line][line]. `damping` is the paper's K.
inline Eigen::MatrixXcd reduce_rank(const Eigen::MatrixXcd& slice, Eigen::Index rank,
                                    double damping = 4) {
  // A Hankel matrix for each line, and those as the blocks of another, each as square as can be.
  const Eigen::Index down = slice.rows() / 2 + 1;
  const Eigen::Index across = slice.rows() - down + 1;
  const Eigen::Index blocks_down = slice.cols() / 2 + 1;
  Eigen::MatrixXcd hankel(down * blocks_down, across * (slice.cols() - blocks_down + 1));
  const auto for_each_element = [&](const auto& body) {
    for (Eigen::Index i = 0; i < hankel.rows(); ++i) {
      for (Eigen::Index j = 0; j < hankel.cols(); ++j)
        body(hankel(i, j), i % down + j % across, i / down + j / across);
    }
  };
  for_each_element([&](auto& element, auto trace, auto line) { element = slice(trace, line); });

  // U Σ T Vᴴ, with T = I − (δ / Σ)^K, where δ is the first singular value that is left out.
  const Eigen::JacobiSVD<Eigen::MatrixXcd> svd(hankel, Eigen::ComputeThinU | Eigen::ComputeThinV);
  const Eigen::VectorXd& sigma = svd.singularValues();
  hankel.setZero();
  for (Eigen::Index k = 0; k < rank; ++k) {
    hankel += sigma[k] * (1 - std::pow(sigma[rank] / sigma[k], damping)) * svd.matrixU().col(k) *
              svd.matrixV().col(k).adjoint();
  }

  // Each trace is the mean of the elements that held it.
  Eigen::MatrixXcd sums = Eigen::MatrixXcd::Zero(slice.rows(), slice.cols());
  Eigen::MatrixXcd counts = sums;
  for_each_element([&](auto& element, auto trace, auto line) {
    sums(trace, line) += element;
    counts(trace, line) += 1.0;
  });
  return sums.cwiseQuotient(counts);
}

}  // namespace gatherflow::noise::reference
