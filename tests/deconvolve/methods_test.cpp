#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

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

double band_pass(double omega) {
  const double hertz = omega / (2 * pi * dt);
  return std::clamp(std::min((hertz - 3) / 5, (100 - hertz) / 20), 0.0, 1.0);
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

double correlation(const Wavelet& a, const Wavelet& b) {
  double sum = 0;
  for (std::size_t i = 0; i < a.samples.size(); ++i) {
    const std::size_t j = i + b.zero - a.zero;
    if (j < b.samples.size()) sum += a.samples[i] * b.samples[j];
  }
  return sum / std::sqrt(energy(a.samples) * energy(b.samples));
}

WindowSpectra spectra_of_random_earth(const std::vector<QLayer>& layers, const Wavelet& source,
                                      bool processed = false) {
  const Setting earth(600, layers, source);
  Matrix<float> reflectivity(60, 600);
  Matrix<float> traces(60, 600);
  std::ranges::copy(gaussian_noise(std::size_t{60} * 600, 1), reflectivity.values().begin());
  earth.banded.attenuate(earth.loss, reflectivity.panel(), traces.panel());
  WindowSpectra spectra(100, dt);
  for (std::size_t i = 0; i < traces.rows(); ++i) {
    add_noise(traces[i], 0.01, 100 + i);
    std::vector<float> trace(traces[i].begin(), traces[i].end());
    for (std::size_t k = 0; k < 600 && processed; ++k) trace[k] *= std::pow(0.05 + k * dt, 2);
    spectra.add_trace(processed ? filtered(trace, band_pass) : trace, 0);
  }
  return spectra;
}

TEST(Estimates, FindQAndTheWaveletUnderRandomReflectivity) {
  // A damped sine has its poles and zeros inside the unit circle, so it is of minimum phase.
  Wavelet ringing{std::vector<float>(40), 0};
  for (std::size_t i = 0; i < 40; ++i) {
    ringing.samples[i] = std::exp(-0.3 * i) * std::sin(2 * pi * 30 * dt * (i + 1));
  }
  for (const double q : {30, 60, 120, 200}) {
    for (const WaveletPhase phase : {WaveletPhase::zero, WaveletPhase::minimum}) {
      const Wavelet source = phase == WaveletPhase::zero ? ricker_wavelet(30, dt) : ringing;
      const WindowSpectra spectra = spectra_of_random_earth({{0, q}}, source);
      const std::vector<QLayer> found = {{0, estimate_q(spectra).value_or(1)}};
      EXPECT_NEAR(found[0].q / q, 1, 0.12) << q;
      EXPECT_GT(correlation(source, estimate_wavelet(spectra, found, phase, 41)), 0.96) << q;
    }
  }
  const auto layered = spectra_of_random_earth({{0, 150}, {1.2, 50}}, ricker_wavelet(30, dt));
  EXPECT_NEAR(estimate_q(layered, 0, 1.2).value_or(0), 150, 30);
  EXPECT_NEAR(estimate_q(layered, 1.2, 3).value_or(0), 50, 10);
  EXPECT_FALSE(estimate_q(layered, 1, 1.1));
}

TEST(Estimates, SeeThroughAGainAndAFilter) {
  const Wavelet source = ricker_wavelet(30, dt);
  const WindowSpectra spectra = spectra_of_random_earth({{0, 40}}, source, true);
  const std::vector<QLayer> found = {{0, estimate_q(spectra).value_or(1)}};
  EXPECT_NEAR(found[0].q, 40, 6);
  EXPECT_GT(correlation(source, estimate_wavelet(spectra, found, WaveletPhase::zero, 41)), 0.98);
}

TEST(Estimates, TakeTheFlatBandOfAWhitenedStackForSignal) {
  std::vector<float> spike(41);
  spike[20] = 1;
  const Wavelet source{filtered(spike, band_pass), 20};
  const WindowSpectra spectra = spectra_of_random_earth({}, source, true);
  EXPECT_GT(correlation(source, estimate_wavelet(spectra, {}, WaveletPhase::zero, 41)), 0.97);
}

TEST(Estimates, StayFiniteOnSpectraThatAreNoStack) {
  const std::vector<std::function<double(double)>> shapes = {
      [](double) { return 1; }, [](double i) { return std::cos(pi * i); },
      [](double i) { return std::sin(i * (3 - i / 280)); },
      [](double i) { return std::sin(i * i / 280); }, [](double i) { return i == 0 || i == 399; }};
  for (const std::size_t window : {8U, 100U}) {
    for (const auto& shape : shapes) {
      std::vector<float> trace(400);
      std::ranges::transform(evenly_spaced(0, 1, 400), trace.begin(), shape);
      WindowSpectra spectra(window, dt);
      spectra.add_trace(trace, 0);
      EXPECT_GT(estimate_q(spectra).value_or(1), 0);
      EXPECT_NEAR(max_abs(estimate_wavelet(spectra, layered_q, WaveletPhase::minimum, 21).samples),
                  1, 1e-6);
    }
  }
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
