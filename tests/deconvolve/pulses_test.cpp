// The wavelet, its absorption, and the band matrix of its pulses.
#include <gtest/gtest.h>

#include <algorithm>

#include "deconvolve/known_earth.hpp"
#include "deconvolve/numerics/band_kernels.hpp"
#include "numerics/signal/ricker.hpp"

namespace gatherflow::deconvolution {
namespace {

using std::numbers::pi;

// The minimum phase of exp(-|ω|/2) is the Hilbert transform of its logarithm, a sine series.
std::complex<double> absorption_response(double omega, double loss) {
  double phase = 0;
  for (int k = 1; k < 600; k += 2) phase -= 2 / (pi * k * k) * std::sin(k * omega);
  return std::exp(loss * std::complex<double>(-omega / 2, phase));
}

TEST(Absorption, PulsesHaveTheSpectrumOfTheirLoss) {
  const Setting earth(256, {{0, 20}});
  const Setting lossless(256, {});
  for (const std::size_t at : {20U, 77U, 190U}) {
    std::vector<float> spike(256);
    spike[at] = 1;
    const auto expected = filtered(lossless.trace_of(spike), [&](double omega) {
      return absorption_response(omega, static_cast<double>(at) / 20);
    });
    EXPECT_GT(snr_db(expected, earth.trace_of(spike)), 75) << at;
    EXPECT_NEAR(lossless.trace_of(spike)[at + 2], ricker(2 * dt, 40), 1e-6);
  }
}

TEST(Absorption, LossCountsFromTimeZero) {
  const std::vector<QLayer> layers = {{0.1, 50}, {0.202, 25}};
  const std::vector<double> late = absorption_loss(layers, 0.2, dt, 3);
  EXPECT_NEAR(late[0], 1, 1e-12);
  EXPECT_NEAR(late[1], 1 + 0.5 / 50 + 0.5 / 25, 1e-12);
  const std::vector<double> early = absorption_loss(layers, -dt, dt, 3);
  EXPECT_EQ(early[0] + early[1], 0);
  EXPECT_NEAR(early[2], 0.02, 1e-12);
  EXPECT_THROW(absorption_loss(std::vector<QLayer>{{0, 0}}, 0, dt, 3), std::invalid_argument);
  EXPECT_THROW(AbsorbedWavelet({{0, 0}, 0}, 10), std::invalid_argument);
}

TEST(BandKernels, AgreeWithDenseAlgebraOnEveryVectorTarget) {
  constexpr std::size_t size = 125;
  const Setting earth(size, {{0, 30}});
  const PulseMatrix matrix(earth.banded, earth.loss, false);
  Matrix<float> dense(size, matrix.padded_rows());  // a row for each column of G
  for (std::size_t j = 0; j < size; ++j) {
    std::ranges::copy(matrix.column(j), dense[j].begin() + matrix.columns[j].begin);
  }
  const auto sum = [&](auto term) {
    double total = 0;
    for (std::size_t i = 0; i < size; ++i) total += term(i);
    return total;
  };
  const std::vector<float> noise = gaussian_noise(matrix.padded_rows(), 1);
  AlignedVector<float> weights(noise.size());
  std::ranges::transform(noise, weights.begin(), [](float x) { return 1 + x * x; });
  // Some lie apart, and some so close that the band is taller than a vector.
  std::vector<std::uint32_t> chosen = {0, 3, 4, 9, 30, 31};
  for (std::uint32_t j = 38; j < 100; j += j < 70 ? 1 : 3) chosen.push_back(j);
  chosen.push_back(118);

  for_each_vector_target([&] {
    AlignedVector<float> out(noise.size());
    correlate_columns(matrix, weights.data(), out.data());
    for (std::size_t j = 0; j < size; ++j) {
      ASSERT_NEAR(out[j], sum([&](std::size_t i) { return dense[j][i] * weights[i]; }), 1e-5);
    }
    // The right-hand side -GᵀW·(G·x) must give -x back.
    std::ranges::fill(out, 0.0F);
    subtract_columns(matrix, chosen, noise.data(), out.data());
    std::vector<float> first;
    for (const std::uint32_t j : chosen) {
      first.push_back(sum([&](std::size_t i) { return dense[j][i] * weights[i] * out[i]; }));
    }
    std::vector<float> second = first;
    scale(first, -2, second);
    BandMatrix gram;
    weighted_gram(matrix, chosen, weights.data(), gram);
    EXPECT_GT(std::ranges::max(gram.heights), band_block);
    for (std::size_t k = 0; k < chosen.size(); ++k) {
      *gram.column(k) += 0.1F;
      first[k] -= 0.1F * noise[k];
      second[k] += 0.2F * noise[k];
    }
    solve_band(gram, first.data(), second.data());
    for (std::size_t k = 0; k < chosen.size(); ++k) {
      EXPECT_NEAR(first[k], -noise[k], 1e-3);
      EXPECT_NEAR(second[k], 2 * noise[k], 2e-3);
    }
    select_gram(whole_gram(matrix), matrix, chosen, gram);
    for (std::size_t j = 0; j < chosen.size(); ++j) {
      for (std::size_t k = 0; k < std::min(gram.stride, chosen.size() - j); ++k) {
        ASSERT_NEAR(gram.column(j)[k], dot(dense[chosen[j]], dense[chosen[j + k]]), 1e-5);
      }
    }
    const double huber = sum([&](std::size_t i) {
      return std::abs(out[i]) < 0.1 ? 5 * out[i] * out[i] : std::abs(out[i]) - 0.05;
    });
    EXPECT_NEAR(huber_norm(out, 0.1F), huber, 1e-4);
  });
}

TEST(Wavelets, AreResampledAndShifted) {
  for (const double from : {0.001, 0.004, 0.006}) {
    std::vector<float> samples(static_cast<std::size_t>(0.2 / from));
    for (std::size_t i = 0; i < samples.size(); ++i) samples[i] = ricker(i * from - 0.101, 20);
    const Wavelet found = resample_wavelet(samples, from, 0.101, dt);
    for (std::size_t i = 0; i < found.samples.size(); ++i) {
      ASSERT_NEAR(found.samples[i], ricker((static_cast<double>(i) - found.zero) * dt, 20), 1e-3);
    }
  }
}

}  // namespace
}  // namespace gatherflow::deconvolution
