// The solver, on one trace.
#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

#include "deconvolve/known_earth.hpp"
#include "deconvolve/numerics/band_kernels.hpp"

namespace gatherflow::deconvolution {
namespace {

// The conditions of Karush, Kuhn and Tucker, which hold at the optimum and nowhere else.
TEST(Deconvolver, ReachesTheLeastNormWithinTheBound) {
  const Setting earth(200);
  std::vector<float> trace = earth.trace_of(gaussian_noise(200, 2));
  const double misfit = add_noise(trace, 0.05, 3);
  Matrix<float> columns(200, 200);
  earth.banded.for_each_column(earth.loss, [&](std::size_t j, std::size_t first, auto pulse) {
    std::ranges::copy(pulse, columns[j].begin() + first);
  });
  for_each_vector_target([&] {
    const auto found = earth.solve(trace, {.misfit = misfit, .tolerance = 1e-3});
    EXPECT_TRUE(found.converged);
    std::vector<float> residual(200);
    add_scaled(trace, -1, found.fit, residual);
    EXPECT_NEAR(std::sqrt(energy(residual) / energy(trace)), misfit, 0.01 * misfit);
    const double threshold = max_abs(trace) * max_abs(columns.values()) / found.lambdas.back();
    for (std::size_t j = 0; j < 190; ++j) {
      const double gradient = dot(columns[j], residual) / threshold;
      const float spike = found.reflectivity[j];
      EXPECT_LT(std::abs(gradient), 1.03) << j;
      EXPECT_TRUE(spike == 0 || gradient * std::copysign(1, spike) > 0.97) << j;
    }
  });
}

TEST(Deconvolver, GivesOneAnswerFromAnyStartAndByEitherIteration) {
  const Setting earth;
  const std::vector<float> spikes = sparse_spikes(400, 1);
  std::vector<float> trace = earth.trace_of(spikes);
  const double misfit = add_noise(trace, 0.01, 2);
  const auto usual = earth.solve(trace, {.misfit = misfit});
  EXPECT_LT(error_percent(spikes, usual.reflectivity), 1.5);
  for (const DeconvolutionOptions& options : std::vector<DeconvolutionOptions>{
           {.misfit = misfit, .initial_lambda = 1e-3},
           {.misfit = misfit, .initial_lambda = 1e6},
           {.misfit = misfit, .initial_lambda = 1, .lambda_rule = LambdaRule::ratio},
           {.misfit = misfit, .alpha = 0.5},
           {.misfit = misfit, .initial_lambda = 1000, .accelerate = false},
           {.misfit = misfit,
           .initial_lambda = usual.lambdas.back(),
           .lambda_rule = LambdaRule::fixed}}) {
    const auto other = earth.solve(trace, options);
    EXPECT_TRUE(other.converged);
    EXPECT_LT(error_percent(usual.reflectivity, other.reflectivity), 0.05);
  }
  const auto refitted = earth.solve(trace, {.misfit = misfit, .refit = true});
  EXPECT_LT(error_percent(spikes, refitted.reflectivity),
            0.7 * error_percent(spikes, usual.reflectivity));
}

TEST(Deconvolver, FollowsThePapersSecantRule) {
  const Setting earth(128);
  const auto found =
      earth.solve(earth.trace_of(sparse_spikes(128, 1)), {.misfit = 0.1,
                                                          .initial_lambda = 2,
                                                          .lambda_rule = LambdaRule::secant,
                                                          .alpha = 1,
                                                          .iterations = 3,
                                                          .accelerate = false});
  ASSERT_EQ(found.lambdas.size(), 3);
  EXPECT_EQ(found.lambdas[0], 2);
  EXPECT_NEAR(found.lambdas[1], 2 * (1 - 0.01) / (1 - std::pow(found.misfits[0], 2)), 1e-6);
  EXPECT_LT(found.misfits[2], found.misfits[0]);
}

TEST(Deconvolver, RemovesSpikyNoiseOfAnySize) {
  const Setting earth;
  const std::vector<float> spikes = sparse_spikes(400, 3);
  for (const float size : {0.5F, 500.0F}) {
    std::vector<float> trace = earth.trace_of(spikes);
    for (std::size_t k = 0; k < 8; ++k) trace[37 + 43 * k] += k % 3 == 0 ? -size : size;
    const double misfit =
        8 * size / std::accumulate(trace.begin(), trace.end(), 0.0, [](double total, float x) {
          return total + std::abs(x);
        });
    for (DeconvolutionOptions options :
         std::vector<DeconvolutionOptions>{{},
                                           {.misfit = misfit, .initial_lambda = 1},
                                           {.misfit = misfit * 0.96, .initial_lambda = 1000}}) {
      options.noise = NoiseKind::spiky;
      const auto found = earth.solve(trace, options);
      EXPECT_TRUE(found.converged);
      EXPECT_LT(error_percent(spikes, found.reflectivity), 0.005) << size;
      EXPECT_NEAR(found.target / misfit, 1, 0.05);
    }
  }
}

TEST(Deconvolver, EstimatesTheNoiseAlsoAfterABandPass) {
  const Setting earth;
  for (const double share : {0.001, 0.01, 0.15}) {
    for (const bool dense : {false, true}) {
      constexpr int count = 8;
      double white_ratio = 0;
      double filtered_ratio = 0;
      for (int seed = 0; seed < count; ++seed) {
        const auto clean =
            earth.trace_of(dense ? gaussian_noise(400, seed) : sparse_spikes(400, seed));
        std::vector<float> trace = clean;
        const double misfit = add_noise(trace, share, 100 + seed);
        white_ratio += earth.solve(trace, {.iterations = 1}).target / misfit / count;
        trace = filtered(trace, band_pass);
        const double left = std::sqrt(error_percent(trace, clean) / 100);
        filtered_ratio += earth.solve(trace, {.iterations = 1}).target / left / count;
      }
      EXPECT_NEAR(white_ratio, 1, 0.1) << share << " " << dense;
      // Under faint noise, what the filter took from the signal rules, and is overrated.
      EXPECT_GT(filtered_ratio, 0.75) << share << " " << dense;
      EXPECT_LT(filtered_ratio, share < 0.01 ? 2 : 1.3) << share << " " << dense;
    }
  }
}

TEST(Deconvolver, TakesNoMuteInsideATraceForSilence) {
  const Setting earth(800, {});
  std::vector<float> trace = earth.trace_of(gaussian_noise(800, 1));
  const double misfit = add_noise(trace, 0.02, 2);
  std::fill_n(trace.begin() + 300, 250, 0.0F);
  EXPECT_NEAR(earth.solve(trace, {.iterations = 1}).target / misfit, 1, 0.2);
}

TEST(Deconvolver, KeepsMutesAndIsBlindToScale) {
  const Setting earth;
  std::vector<float> spikes = sparse_spikes(400, 5);
  std::vector<float> trace = earth.trace_of(spikes);
  add_noise(trace, 0.002, 6);
  for (auto* values : {&trace, &spikes}) std::fill_n(values->begin(), 117, 0.0F);
  const auto plain = earth.solve(trace, {});
  EXPECT_LT(error_percent(spikes, plain.reflectivity), 1);
  EXPECT_EQ(max_abs(std::span(plain.fit).first(117)), 0);
  for (const float factor : {1e-30F, 1e30F}) {
    std::vector<float> scaled(400);
    scale(trace, factor, scaled);
    scale(earth.solve(scaled, {}).reflectivity, 1 / factor, scaled);
    EXPECT_GT(snr_db(plain.reflectivity, scaled), 50);
  }
}

TEST(Deconvolver, GivesFiniteResultsForSillyInput) {
  for (const std::size_t samples : {1U, 2U, 9U, 70U}) {
    std::vector<float> spike(samples);
    spike[samples / 2] = 1;
    for (const double q : {1e-6, 2.0, 1e9}) {
      const Setting earth(samples, {{0, q}});
      for (const auto& trace : {std::vector<float>(samples), std::vector<float>(samples, 3e38F),
                                spike, gaussian_noise(samples, 1)}) {
        for (const DeconvolutionOptions& options : std::vector<DeconvolutionOptions>{
                 {.refit = true},
                 {.misfit = 1e-9, .iterations = 30, .balance = true},
                 {.noise = NoiseKind::spiky, .iterations = 30},
                 {.lambda_rule = LambdaRule::secant, .iterations = 9, .accelerate = false}}) {
          const auto found = earth.solve(trace, options);
          EXPECT_TRUE(std::isfinite(energy(found.reflectivity) + energy(found.fit) + found.misfit))
              << samples << " samples, Q " << q;
        }
      }
    }
  }
}

// The pulses at its end are some thirty times as wide as the wavelet.
TEST(Deconvolver, ThinsTheColumnsOfWidePulsesAndStillFindsThem) {
  constexpr std::size_t samples = 3000;
  const Setting earth(samples, {{0, 40}});
  const PulseMatrix matrix(earth.banded, earth.loss, true);
  EXPECT_LT(matrix.size(), 2 * samples / 3);
  EXPECT_EQ(matrix.samples[300], 300);

  const std::array<std::size_t, 3> places{150, 1203, 2205};
  std::vector<float> spikes(samples);
  for (const std::size_t at : places) spikes[at] = std::pow(0.01F * at, 2.0F);
  const std::vector<float> trace = earth.trace_of(spikes);
  const Deconvolver solver(earth.banded, earth.loss, {.misfit = 0.02, .balance = true});
  for (const bool dense : {false, true}) {
    std::vector<float> found(samples);
    std::vector<float> fit(samples);
    EXPECT_TRUE(solver.solve(trace, found, fit, {.dense = dense}).converged);
    EXPECT_GT(snr_db(trace, earth.trace_of(found)), 30);
    for (const std::size_t at : places) {
      const std::size_t reach = at / 100;
      const auto near = std::span(found).subspan(at - reach, 2 * reach + 1);
      EXPECT_NEAR(std::reduce(near.begin(), near.end()) / spikes[at], 1, dense ? 0.3 : 0.1) << at;
    }
  }
}

TEST(Deconvolver, HoldsOnlyABand) {
  const auto bytes = [](std::size_t samples) {
    const Setting earth(samples, {{0, samples / 5.0}});
    return Deconvolver(earth.banded, earth.loss).bytes();
  };
  EXPECT_LT(bytes(4000), 11 * bytes(400));
}

// The mute cuts a strong event in half.
TEST(Deconvolver, AnInnerMuteIsNoData) {
  const Setting setting;
  std::vector<float> spikes(400);
  spikes[60] = spikes[300] = 0.5F;
  spikes[150] = 1;
  std::vector<float> trace = setting.trace_of(spikes);
  const double misfit = add_noise(trace, 0.001, 1);
  std::fill(trace.begin() + 154, trace.begin() + 200, 0.0F);
  const Setting::Solution solution = setting.solve(trace, {.misfit = misfit});
  EXPECT_LT(error_percent(spikes, solution.reflectivity), 2);
  EXPECT_EQ(max_abs(std::span(solution.fit).subspan(154, 46)), 0);
}

}  // namespace
}  // namespace gatherflow::deconvolution
