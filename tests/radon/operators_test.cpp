// Each operator and kernel against its definition, on every vector target.
#include <gtest/gtest.h>

#include <cmath>
#include <complex>
#include <numbers>

#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/support/random.hpp"
#include "radon/numerics/hyperbolic_operator.hpp"
#include "radon/numerics/phase_operator.hpp"
#include "radon/numerics/phase_solvers.hpp"
#include "radon/numerics/time_strips.hpp"
#include "support/signals.hpp"

namespace gatherflow::radon {
namespace {

using Number = std::complex<double>;
using test::for_each_vector_target;

constexpr double bin_hertz = 1.7;
constexpr std::size_t some_bins = 32;

Number value_at(const FxSpectra& spectra, std::size_t signal, std::size_t bin) {
  return spectra.get(signal, bin);
}

FxSpectra make_spectra(std::size_t signals, std::size_t bins,
                       const std::function<Number(std::size_t, std::size_t)>& value) {
  FxSpectra spectra(signals, bins, vector_lanes());
  for (std::size_t signal = 0; signal < signals; ++signal) {
    for (std::size_t bin = 0; bin < bins; ++bin) {
      spectra.set(signal, bin, Complex(value(signal, bin)));
    }
  }
  return spectra;
}

FxSpectra random_spectra(std::size_t signals, std::size_t bins, std::uint64_t seed) {
  Random random(seed);
  return make_spectra(signals, bins, [&](std::size_t /*signal*/, std::size_t /*bin*/) {
    return Number{random.normal(), random.normal()};
  });
}

std::vector<double> random_shape(std::size_t traces) {
  Random random(traces);
  std::vector<double> shape(traces);
  for (double& value : shape) value = random.uniform(-1, 1);
  return shape;
}

Number turn(double turns) { return std::polar(1.0, 2 * std::numbers::pi * turns); }

TEST(PhaseOperator, IsTheSumThatDefinesIt) {
  const std::vector<double> shape = random_shape(7);
  // Longer than one run of phases, and then uneven, like a model that has lost rows.
  std::vector<double> slopes = test::evenly_spaced(-0.1, 0.004, 110);
  slopes.insert(slopes.end(), {0.4, 0.43, 0.5});
  for_each_vector_target([&] {
    const FxSpectra model = random_spectra(slopes.size(), some_bins, 1);
    const FxSpectra expected = make_spectra(shape.size(), some_bins, [&](auto h, auto bin) {
      Number sum;
      for (std::size_t k = 0; k < slopes.size(); ++k) {
        sum += value_at(model, k, bin) * turn(-bin_hertz * bin * slopes[k] * shape[h]);
      }
      return sum;
    });
    const FxSpectra traces = PhaseOperator(shape, slopes, bin_hertz).forward(model);
    EXPECT_GT(test::snr_db(expected.values(), traces.values()), 90);
  });
}

TEST(PhaseOperator, PassesTheDotTest) {
  for_each_vector_target([] {
    for (const std::size_t traces : {1, 6, 33}) {
      const PhaseOperator phases(random_shape(traces), test::evenly_spaced(-0.2, 0.011, 41),
                                 bin_hertz);
      const FxSpectra m = random_spectra(41, some_bins, 2);
      const FxSpectra d = random_spectra(traces, some_bins, 3);
      const FxSpectra lm = phases.forward(m);
      EXPECT_NEAR(dot(lm.values(), d.values()),
                  dot(m.values(), phases.adjoint(d, some_bins).values()),
                  1e-6 * std::sqrt(energy(lm.values()) * energy(d.values())));
    }
  });
}

TEST(NormalEquations, MultiplyAndSolveLikeTheOperator) {
  constexpr double step = 0.01;
  constexpr float damping = 2;
  constexpr float weight = 0.5F;
  const std::vector<double> shape = random_shape(19);
  for_each_vector_target([&] {
    for (const std::size_t slopes : {16, 24, 32, 40, 48, 64, 120}) {
      const PhaseOperator phases(shape, test::evenly_spaced(-0.07, step, slopes), bin_hertz);
      const NormalEquations normal(shape, slopes, step, some_bins, bin_hertz, damping);
      const FxSpectra truth = random_spectra(slopes, some_bins, 4);
      FxSpectra b = phases.adjoint(phases.forward(truth), some_bins);
      FxSpectra product(slopes, some_bins, vector_lanes());
      normal.multiply(truth, product);
      EXPECT_GT(test::snr_db(b.values(), product.values()), 90) << slopes;
      const double data_energy = energy(phases.forward(truth).values());
      EXPECT_NEAR(normal.fitted_energy(b, truth), data_energy, 1e-5 * data_energy) << slopes;

      FxSpectra x = random_spectra(slopes, some_bins, 5);
      add_scaled(b.values(), damping, truth.values(), b.values());
      add_scaled(b.values(), -weight, x.values(), b.values());
      normal.solve(b, weight, x);
      EXPECT_GT(test::snr_db(truth.values(), x.values()), 60) << slopes;
    }
  });
}

// Two traces and many slopes make the worst-conditioned system that a gather can.
TEST(NormalEquations, StayAccurateWithThousandsOfSlopes) {
  const std::vector<double> shape{0.44, 1};
  for (const std::size_t slopes : {1200, 4096}) {
    const double damping = damping_for(
        {.settings = {.method = RadonSettings::Method::least_squares, .damping = 1e-9}}, 2, slopes);
    const PhaseOperator phases(shape, test::evenly_spaced(-3, 0.007, slopes), 7.7);
    const FxSpectra data = random_spectra(2, 16, 6);
    FxSpectra model(slopes, 16, vector_lanes());
    NormalEquations(shape, slopes, 0.007, 16, 7.7, damping)
        .solve(phases.adjoint(data, 16), 0, model);
    const FxSpectra fit = phases.forward(model);
    for (std::size_t bin = 1; bin < 16; ++bin) {
      EXPECT_LT(std::abs(value_at(fit, 1, bin) - value_at(data, 1, bin)), 0.05)
          << slopes << ' ' << bin;
    }
  }
}

// The sizes have from one pass to three.
TEST(FxSpectra, AreTheDiscreteFourierTransformAndComeBack) {
  constexpr std::size_t signals = 19;
  const auto sample = [](std::size_t signal, std::size_t time) {
    return time == signal ? 2.0F : time == signal + 2 ? -2.0F : 0;
  };
  for (const std::size_t size : {32, 64, 96, 128, 160, 576, 1152}) {
    for_each_vector_target([&] {
      const auto spectra =
          to_spectra(signals, size, size / 2, [&](auto signal, std::span<float> trace) {
            for (std::size_t time = 0; time < size; ++time) trace[time] = sample(signal, time);
          });
      for (const std::size_t signal : {0, 1, 18}) {
        const auto delay = static_cast<double>(signal);
        for (std::size_t bin = 0; bin < size / 2; ++bin) {
          const double turns = -static_cast<double>(bin) / size;
          const Number expected = 2.0 * (turn(turns * delay) - turn(turns * (delay + 2)));
          ASSERT_LT(std::abs(value_at(spectra, signal, bin) - expected), 1e-5) << size;
        }
      }
      Matrix<float> back(signals, size);
      to_signals(spectra, size, size / 2, [&](std::size_t signal, std::span<const float> trace) {
        scale(trace, 1.0F / size, back[signal]);
      });
      for (const std::size_t signal : {0, 1, 18}) {
        for (std::size_t time = 0; time < size; ++time) {
          ASSERT_NEAR(back[signal][time], sample(signal, time), 1e-5) << size;
        }
      }
    });
  }
}

// The paper's (1 − λ p |x|^(p−2) / (|x|^p + 1)^(r+1))₊, with λ such that 1 is the threshold.
double paper_shrinkage(double size, double p, double r) {
  const double lambda = std::pow(2, r + 1) / p;
  return std::max(1 - lambda * p * std::pow(size, p - 2) / std::pow(std::pow(size, p) + 1, r + 1),
                  0.0);
}

TEST(Shrinkage, IsThePapersFormulaInUnitsOfTheThreshold) {
  const std::vector<float> values = test::gaussian_noise(64, 6);
  const std::vector<float> thresholds(values.size(), 0.4F);
  for_each_vector_target([&] {
    for (const auto [p, r] : {RadonSettings::Shrinkage{1, -1}, {0.5, -1}, {1, 0}, {2, 1}}) {
      std::vector<float> shrunk = values;
      shrink_samples({p, r}, thresholds, shrunk);
      for (std::size_t i = 0; i < values.size(); ++i) {
        EXPECT_NEAR(shrunk[i], values[i] * paper_shrinkage(std::abs(values[i]) / 0.4, p, r), 1e-5)
            << p << ' ' << r;
      }
    }
  });
}

// The spectrum of a spike has the same envelope at any phase, so it shrinks by the threshold.
TEST(TimeStrips, ShrinkEachEventByTheThresholdAtItsTime) {
  constexpr std::size_t slopes = 16;
  for_each_vector_target([] {
    for (const std::size_t bins : {32, 48, 240}) {
      const auto spike = [&](std::size_t slope, std::size_t bin) {
        return turn(0.1 * slope - static_cast<double>(bin * 2 * slope) / bins) /
               static_cast<double>(bins);
      };
      FxSpectra model = make_spectra(slopes, bins, spike);
      const TimeStrips strips(model, {.dt = 0.004, .fft_size = 2 * bins});
      std::vector<float> thresholds;
      for (std::size_t row = 0; row < bins; ++row)
        thresholds.push_back(0.04F * strips.time_of(row));
      const std::vector<float> weights(most_lanes, 1);
      strips.for_each([&](const Strip& strip, std::size_t index) {
        shrink_strip(strip, {.thresholds = thresholds, .weights = weights.data()},
                     model.row(0, index * model.band_width()), nullptr);
      });
      const FxSpectra expected = make_spectra(slopes, bins, [&](auto slope, auto bin) {
        return std::max(1 - 0.08 * slope, 0.0) * spike(slope, bin);
      });
      EXPECT_GT(test::snr_db(expected.values(), model.values()), 100) << bins;
    }
  });
}

// Some of the curves start above the traces, and some end below them.
class Hyperbolas : public ::testing::Test {
 protected:
  static constexpr std::size_t samples = 70;
  static constexpr double start = 20.5;
  const std::vector<double> offsets{-900, 0, 35, 410, 1500};
  const std::vector<Cell> cells{{0, 0.1F}, {16, 0.1F}, {85, 0.1F}, {0, 0.04F}, {48, 0.04F}};
  const std::vector<float> model = test::gaussian_noise(cells.size() * cell_samples, 7);
  const HyperbolicOperator curves{offsets, samples, start};
};

TEST_F(Hyperbolas, SpreadByLinearInterpolation) {
  Matrix<float> expected = curves.blank_traces();
  for (std::size_t h = 0; h < offsets.size(); ++h) {
    for (std::size_t i = 0; i < model.size(); ++i) {
      const Cell& cell = cells[i / cell_samples];
      const double time =
          std::hypot(cell.tau + i % cell_samples, offsets[h] * cell.slowness) - start;
      for (std::size_t j = 0; j < samples; ++j) {
        curves.samples_of(expected[h])[j] += model[i] * std::max(1 - std::abs(time - j), 0.0);
      }
    }
  }
  for_each_vector_target([&] {
    Matrix<float> traces = curves.blank_traces();
    curves.forward(cells, model, traces.panel());
    EXPECT_GT(test::snr_db(expected.values(), traces.values()), 25);  // white noise, on sharp bends
  });
}

// The centre of what one sample of the model leaves on a trace is its arrival.
TEST(HyperbolicArrivals, AreWithinAFifteenthOfASampleBelowTheTop) {
  const std::vector<double> offsets{0, 35, 200, 410, 1500};
  const HyperbolicOperator curves{offsets, 400, 0};
  for (const float tau : {28.0F, 91.0F, 210.0F}) {
    for (std::size_t i = 0; i < cell_samples; ++i) {
      std::vector<float> model(cell_samples);
      model[i] = 1;
      Matrix<float> traces = curves.blank_traces();
      curves.forward(std::vector<Cell>{{tau, 0.1F}}, model, traces.panel());
      for (std::size_t h = 0; h < offsets.size(); ++h) {
        double centre = 0;
        for (std::size_t j = 0; j < 400; ++j) centre += j * curves.samples_of(traces[h])[j];
        EXPECT_NEAR(centre, std::hypot(tau + i, 0.1 * offsets[h]), 1 / 15.0);
      }
    }
  }
}

TEST_F(Hyperbolas, PassTheDotTest) {
  Matrix<float> data = curves.blank_traces();
  for (std::size_t h = 0; h < offsets.size(); ++h) {
    std::ranges::copy(test::gaussian_noise(samples, h), curves.samples_of(data[h]).begin());
  }
  for_each_vector_target([&] {
    Matrix<float> traces = curves.blank_traces();
    std::vector<float> stack(model.size());
    curves.forward(cells, model, traces.panel());
    curves.adjoint(cells, data.panel(), stack);
    EXPECT_NEAR(dot(traces.values(), data.values()), dot(model, stack),
                1e-6 * std::sqrt(energy(traces.values()) * energy(data.values())));
  });
}

}  // namespace
}  // namespace gatherflow::radon
