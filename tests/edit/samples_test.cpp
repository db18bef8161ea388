// The nodes that change samples: bandpass, resample, gain, mute, add and subtract.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "gatherflow/methods/filters.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/signal/real_filter.hpp"
#include "numerics/signal/sliding_sum.hpp"
#include "support/flows.hpp"
#include "support/signals.hpp"

namespace gatherflow::test {
namespace {

// A tone that fades in and out over 4 s, so that its band is narrow.
Gather tone(double hertz, double dt, double amplitude = 1) {
  return make_gather({0}, static_cast<std::size_t>(4 / dt + 1e-6) + 1, dt, [=](double, double t) {
    return amplitude * std::sin(2 * std::numbers::pi * hertz * t) *
           std::pow(std::sin(std::numbers::pi * t / 4), 2);
  });
}

MutableGather ones(const std::vector<double>& offsets, std::size_t samples) {
  return make_gather(offsets, samples, 0.004, [](double, double) { return 1; });
}

TEST(RealFilter, MatchesAPlainConvolution) {
  // The spectrum of the weights 2 at a lag of 0, and -0.5 at lags of 3 either way.
  const auto response = [](double cycles) { return 2 - std::cos(6 * std::numbers::pi * cycles); };
  for (const int samples : {1, 37, 509, 510, 1200, 3001}) {
    const std::vector<float> trace = gaussian_noise(samples, 1);
    const auto at = [&](int i) { return i >= 0 && i < samples ? trace[i] : 0; };
    std::vector<float> expected;
    for (int i = 0; i < samples; ++i) expected.push_back(2 * at(i) - (at(i - 3) + at(i + 3)) / 2);
    for_each_vector_target([&] {
      std::vector<float> out = trace;
      filters::RealFilter(response, samples + 3).apply(out, out);
      EXPECT_GT(snr_db(expected, out), 120) << samples;
    });
  }
}

TEST(RealFilter, TurnsThePhase) {
  // i sin(2πf) is the central difference.
  const auto response = [](double cycles) { return std::sin(2 * std::numbers::pi * cycles); };
  const std::vector<float> trace = gaussian_noise(300, 1);
  const auto at = [&](int i) { return i >= 0 && i < 300 ? trace[i] : 0; };
  std::vector<float> expected;
  for (int i = 0; i < 300; ++i) expected.push_back((at(i + 1) - at(i - 1)) / 2);
  for_each_vector_target([&] {
    std::vector<float> out = trace;
    filters::RealFilter(response, std::numbers::pi / 2, 301).apply(out, out);
    EXPECT_GT(snr_db(expected, out), 120);
  });
}

TEST(Bandpass, HasItsStatedResponseAndNoPhase) {
  const std::string band = "corners = [8, 16, 50, 90]";
  for (const double hertz : {20, 45}) {
    EXPECT_GT(snr_db(tone(hertz, 0.004), apply_node("bandpass", band, tone(hertz, 0.004))), 70);
  }
  EXPECT_GT(snr_db(tone(70, 0.004, 0.5), apply_node("bandpass", band, tone(70, 0.004))), 35);
  for (const double hertz : {4, 100}) {
    EXPECT_LT(max_abs(apply_node("bandpass", band, tone(hertz, 0.004)).trace(0)), 1e-3);
  }
}

TEST(Bandpass, PassesAllWithOpenEnds) {
  const Gather noise = noise_gather(2, 333);
  EXPECT_GT(snr_db(noise, apply_node("bandpass", "corners = [0, 0, 125, 125]", noise)), 110);
}

TEST(Bandpass, DoesNotWrapOneEndOntoTheOther) {
  std::vector<float> trace(1024);
  trace.back() = 1;
  filters::Bandpass({4, 8, 60, 80}, trace.size(), 0.004).apply(trace, trace);
  EXPECT_LT(max_abs(std::span(trace).first(100)), 1e-3 * trace.back());
}

TEST(Bandpass, NamesWrongCorners) {
  const auto with = [](const char* corners) {
    return [=] { apply_node("bandpass", corners, noise_gather(1, 10)); };
  };
  EXPECT_TRUE(fails_with<FlowError>(with("corners = [5, 10, 100, 130]"), {"130", "Nyquist"}));
  EXPECT_TRUE(fails_with<FlowError>(with("corners = [10, 5, 60, 80]"), {"lowest"}));
}

TEST(Resample, KeepsThePassBandAtAnyRatio) {
  for (const double dt : {0.0005, 0.001, 0.0013, 0.0015, 0.003, 0.004, 0.0071, 0.008}) {
    const double hertz = 0.79 * 0.5 / std::max(dt, 0.002);
    const Gather in = tone(hertz, 0.002);
    const filters::Resampler resampler(in.sample_count(), 0.002, dt);
    for_each_vector_target([&] {
      std::vector<float> out(resampler.new_samples());
      resampler.apply(in.trace(0), out);
      EXPECT_GT(snr_db(tone(hertz, dt).trace(0), out), 59) << dt;
    });
  }
}

// A ratio that is a hair off takes the general path.
TEST(Resample, GivesTheSameByPhasesAsByPositions) {
  for (const std::size_t samples : {1, 2, 127, 129, 515}) {
    const std::vector<float> trace = gaussian_noise(samples, 1);
    for (const double ratio : {0.125, 0.5, 0.75, 1.25, 2.0, 3.0, 4.0, 16.0}) {
      const filters::Resampler general(samples, 1, ratio * (1 - 1e-10));
      std::vector<float> expected(general.new_samples());
      general.apply(trace, expected);
      const filters::Resampler phased(samples, 1, ratio);
      for_each_vector_target([&] {
        std::vector<float> out(phased.new_samples());
        phased.apply(trace, out);
        EXPECT_GT(snr_db(expected, out), 65) << samples << " " << ratio;
      });
    }
  }
}

TEST(Resample, StopsWhatWouldAlias) {
  for (const double hertz : {126, 140, 240}) {
    const Gather out = apply_node("resample", "dt = 0.004", tone(hertz, 0.002));
    EXPECT_EQ(out.dt(), 0.004);
    EXPECT_LT(max_abs(out.trace(0)), 1e-3) << hertz;
  }
}

TEST(Resample, KeepsTheOldSamplesGoingUp) {
  const Gather in = noise_gather(1, 50);
  const Gather out = apply_node("resample", "dt = 0.001", in);
  ASSERT_EQ(out.sample_count(), 197);
  for (std::size_t i = 0; i < 50; ++i) EXPECT_EQ(out.trace(0)[4 * i], in.trace(0)[i]);
  EXPECT_TRUE(identical(in, apply_node("resample", "dt = 0.004", in)));
}

TEST(SlidingSum, MatchesAPlainSum) {
  const std::vector<float> x = gaussian_noise(41, 1);
  SlidingSum window;
  for (const int reach : {100, 0, 1, 2, 5, 7, 8, 20, 3}) {
    std::ranges::copy(x, window.values(x.size(), reach).begin());
    const std::span<const float> sums = window.sums();
    for (int i = 0; i < 41; ++i) {
      double sum = 0;
      for (int j = std::max(0, i - reach); j <= std::min(40, i + reach); ++j) sum += x[j];
      ASSERT_NEAR(sums[i], sum, 1e-5) << reach;
    }
  }
}

TEST(AutomaticGain, MatchesItsDefinition) {
  std::vector<float> trace = gaussian_noise(90, 1);
  std::fill_n(trace.begin(), 7, 0.0F);
  trace.back() = 0;
  for (const bool has_gap : {false, true}) {
    if (has_gap) std::fill_n(&trace[40], 12, 0.0F);
    for (const int reach : {1, 9, 500}) {
      std::vector<float> expected(90);
      for (int i = 0; i < 90; ++i) {
        const std::span window(&trace[std::max(0, i - reach)], &trace[std::min(89, i + reach)] + 1);
        const auto live = std::ssize(window) - std::ranges::count(window, 0.0F);
        if (trace[i] != 0) expected[i] = trace[i] / std::sqrt(energy(window) / live);
      }
      for_each_vector_target([&] {
        std::vector<float> out = trace;
        filters::automatic_gain(out, reach, out);
        EXPECT_GT(snr_db(expected, out), 120) << reach;
      });
    }
  }
}

TEST(Gain, GoesByEachTracesOwnTime) {
  MutableGather in = ones({0, 0}, 20);
  in.header(1).set_start_time(0.5);
  const Gather out = apply_node("gain", "time_power = -1\nscale = -3", std::move(in));
  EXPECT_EQ(out.trace(0)[0], 0);
  EXPECT_FLOAT_EQ(out.trace(0)[10], -3 / 0.04);
  EXPECT_FLOAT_EQ(out.trace(1)[10], -3 / 0.54);
}

TEST(Gain, AgcLevelsAnyAmplitudeAndKeepsMutes) {
  const Gather in = make_gather({0}, 450, 0.004, [](double, double t) {
    return t < 0.399 ? 0 : t < 0.799 || t > 1.75 ? 1e20 : -1e2;
  });
  const Gather out = apply_node("gain", "agc = 0.2\nscale = 2", in);
  EXPECT_EQ(max_abs(out.trace(0).first(100)), 0);
  for (std::size_t i = 100; i < 175; ++i) ASSERT_NEAR(out.trace(0)[i], 2, 1e-5);
  for (std::size_t i = 225; i < 400; ++i) ASSERT_NEAR(out.trace(0)[i], -2, 1e-5);
  const Gather loudest = make_gather({0}, 90, 0.004, [](double, double) { return 3e38; });
  EXPECT_NEAR(apply_node("gain", "agc = 0.2", loudest).trace(0)[9], 1, 1e-5);
  EXPECT_TRUE(apply_node("gain", "agc = 0.2", MutableGather(1, 90, 0.004)).is_dead(0));
  EXPECT_TRUE(fails_with<DataError>([&] { apply_node("gain", "scale = 1e25", in); }, {"overflow"}));
  EXPECT_TRUE(fails_with<Error>([&] { apply_node("gain", "scale = 1e20\ntime_power = -9", in); },
                                {"overflows at 0.004 s"}));
}

TEST(Mute, KeepsTheSamplesBetweenItsLines) {
  const Gather out =
      apply_node("mute", "top = [[0, 0.1], [1000, 0.3]]\nbottom = [[0, 0.36]]\ntaper = 0",
                 ones({0, -500, 3000}, 100));
  const std::vector<std::size_t> first{25, 50, 75};
  for (std::size_t k = 0; k < 3; ++k) {
    for (std::size_t i = 0; i < 100; ++i) ASSERT_EQ(out.trace(k)[i], i >= first[k] && i <= 90);
  }
}

TEST(Mute, TapersInsideAndHeedsSignsIfTheTableHasThem) {
  const Gather out =
      apply_node("mute", "top = [[-100, 0.04], [100, 9]]\ntaper = 0.04", ones({-100, 100}, 50));
  EXPECT_NEAR(out.trace(0)[10], 0, 1e-9);
  EXPECT_FLOAT_EQ(out.trace(0)[15], 0.5);
  EXPECT_EQ(out.trace(0)[20], 1);
  EXPECT_TRUE(out.is_dead(1));
}

Gather combined(const std::string& type, const std::vector<Gather>& inputs) {
  Flow flow;
  std::vector<std::string> names;
  for (const Gather& input : inputs) {
    flow.feed(names.emplace_back("in" + std::to_string(names.size())), {input});
  }
  return run_and_collect(flow.add("out", type, {}, names), {"out"}).ports.at("out").at(0);
}

TEST(Arithmetic, CountsDeadTracesAsZeros) {
  MutableGather made = make_gather({5, 7}, 3, 0.004, [](double x, double) { return x; });
  made.header(1).set(keys::trid, 2);
  const Gather a = std::move(made);
  const Gather b = ones({0, 0}, 3);
  const Gather difference = combined("subtract", {a, b});
  EXPECT_EQ(difference.trace(0)[2], 4);
  EXPECT_EQ(difference.trace(1)[2], -1);
  EXPECT_FALSE(difference.is_dead(1));
  EXPECT_EQ(difference.header(1).get(keys::offset), 7);
  const Gather sum = combined("add", {b, a, a});
  EXPECT_EQ(sum.trace(0)[0], 11);
  EXPECT_EQ(sum.trace(1)[0], 1);
}

TEST(Arithmetic, RefusesInputsThatDoNotPair) {
  const Gather a = ones({0, 0}, 3);
  EXPECT_TRUE(fails_with<DataError>(
      [&] {
        combined("add", {a, ones({0}, 3)});
      },
      {"in1", "traces"}));
  EXPECT_TRUE(fails_with<FlowError>([&] { combined("add", {a, ones({0, 0}, 4)}); }, {"samples"}));
  MutableGather made = ones({0, 0}, 3);
  made.header(1).set_start_time(0.1);
  const Gather late = std::move(made);
  EXPECT_TRUE(fails_with<DataError>([&] { combined("add", {a, late}); }, {"trace 2", "0.1 s"}));
}

}  // namespace
}  // namespace gatherflow::test
