#include <gtest/gtest.h>

#include <cmath>

#include "noise/numerics/reference.hpp"
#include "noise/numerics/slices.hpp"
#include "support/signals.hpp"

namespace gatherflow::test {
namespace {

// Three plane waves in noise, and other ones at each frequency.
double agreement_with_plain_rank_reduction(noise::Shape shape, double level) {
  const std::size_t traces = shape[0] * shape[1];
  const std::vector<float> random = gaussian_noise(2 * traces * band_size, 1);
  Matrix<Bins> spectra(1, traces);
  Eigen::MatrixXcd plain(traces, band_size);
  for (std::size_t f = 0; f < band_size; ++f) {
    Eigen::MatrixXcd slice(shape[0], shape[1]);
    for (std::size_t i = 0; i < traces; ++i) {
      const std::size_t at = 2 * (f * traces + i);
      const std::size_t line = i / shape[0];
      std::complex<double> value = level * std::complex<double>(random[at], random[at + 1]);
      for (const double wave : {1.0, -0.7, 0.5})
        value += wave * std::polar(1.0, wave * ((1.5 + 0.1 * f) * (i % shape[0]) + 2.0 * line));
      slice(i) = value;
      spectra[0][i].re[f] = static_cast<float>(value.real());
      spectra[0][i].im[f] = static_cast<float>(value.imag());
    }
    plain.col(f) = noise::reference::reduce_rank(slice, 3).reshaped();
  }
  noise::reduce_rank(shape, 3, nullptr, spectra.panel());
  const Eigen::MatrixXcd tuned =
      Eigen::MatrixXcd::NullaryExpr(traces, band_size, [&](Eigen::Index i, Eigen::Index f) {
        return std::complex<double>(spectra[0][i].re[f], spectra[0][i].im[f]);
      });
  return 20 * std::log10(plain.norm() / (plain - tuned).norm());
}

TEST(RankReductionReference, GivesTheSameSlices) {
  for_each_vector_target([] {
    for (const noise::Shape shape : {noise::Shape{24, 1}, noise::Shape{9, 6}}) {
      EXPECT_GT(agreement_with_plain_rank_reduction(shape, 0), 110);
      EXPECT_GT(agreement_with_plain_rank_reduction(shape, 0.3), 50);
    }
  });
}

}  // namespace
}  // namespace gatherflow::test
