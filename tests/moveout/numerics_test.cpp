// The tuned kernels against closed forms and plain references.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <stdexcept>

#include "gatherflow/methods/moveout.hpp"
#include "gatherflow/numerics/sinc.hpp"
#include "moveout/numerics/rising_sinc.hpp"
#include "numerics/signal/ricker.hpp"
#include "support/signals.hpp"

namespace gatherflow::moveout {
namespace {

using test::for_each_vector_target;
using test::snr_db;

constexpr double dt = 0.004;

std::vector<float> sampled(std::size_t samples, double start,
                           const std::function<double(double)>& signal) {
  std::vector<float> trace(samples);
  for (std::size_t i = 0; i < samples; ++i) trace[i] = signal(start + dt * i);
  return trace;
}

double rising_velocity(double time) { return 1600 + 350 * time; }

std::vector<double> rising_velocities(std::size_t samples, double start) {
  return test::evenly_spaced(rising_velocity(start), 350 * dt, samples);
}

TEST(Sinc, IsWithinOnePercentUpToSixTenthsOfNyquist) {
  const SincInterpolator interpolator(WindowedSinc{}, 9);
  std::vector<std::int32_t> positions;
  for (std::int32_t p = 8 * 512; p < 56 * 512; p += 101) positions.push_back(p);
  for_each_vector_target([&] {
    for (const double share : {0.0, 0.2, 0.4, 0.6}) {
      const auto tone = [&](double t) { return std::cos(std::numbers::pi * share * t / dt); };
      std::vector<float> out(positions.size());
      interpolator.apply(sampled(64, 0, tone), positions, out);
      for (std::size_t i = 0; i < out.size(); ++i) {
        ASSERT_NEAR(out[i], tone(dt * positions[i] / 512), 0.01) << share;
      }
    }
  });
}

TEST(Correction, FollowsTheHyperbolaThereAndBack) {
  constexpr std::size_t samples = 613;
  constexpr double start = 0.2;
  constexpr double offset = -900;
  const auto signal = [](double t) { return ricker(t - 1.1, 30) - ricker(t - 2.303, 30); };
  const auto flat = [&](double t0) { return signal(std::hypot(t0, offset / rising_velocity(t0))); };
  const Correction correction(rising_velocities(samples, start), dt, start, no_stretch_mute);
  for_each_vector_target([&] {
    std::vector<float> trace = sampled(samples, start, signal);
    correction.apply(trace, offset, trace);
    EXPECT_GT(snr_db(sampled(samples, start, flat), trace), 50);
    trace = sampled(samples, start, flat);
    correction.undo(trace, offset, trace);
    EXPECT_GT(snr_db(sampled(samples, start, signal), trace), 50);
  });
}

double windowed_sum(const WindowedSinc& sinc, std::span<const float> trace, double position) {
  const auto reach = static_cast<int>(sinc.taps / 2);
  const auto whole = static_cast<int>(std::floor(position));
  double sum = 0;
  double total = 0;
  for (int k = whole + 1 - reach; k <= whole + reach; ++k) {
    total += sinc(k - position);
    if (k >= 0 && k < std::ssize(trace)) sum += sinc(k - position) * trace[k];
  }
  return sum / total;
}

// The trace's neighbours in memory are loud, and the call before leaves other samples behind.
TEST(SincInterpolator, TakesTheTraceAsZeroBeyondItsEnds) {
  for (const std::size_t taps : {8, 24}) {
    const WindowedSinc sinc{.taps = taps};
    const SincInterpolator table(sinc, 2);
    for (const std::size_t samples : {1, 5, 8, 9, 17, 49, 100}) {
      std::vector<float> memory(samples + 2 * taps, 1e6F);
      const std::span trace(&memory[taps], samples);
      std::ranges::copy(test::gaussian_noise(samples, samples), trace.begin());
      std::vector<std::int32_t> positions(4 * samples - 3);
      std::iota(positions.begin(), positions.end(), 0);
      if (samples == 100) positions[200] = table.nowhere();
      for_each_vector_target([&] {
        std::vector<float> out(positions.size());
        table.apply(trace, positions, out);
        for (std::size_t i = 0; i < out.size(); ++i)
          ASSERT_NEAR(out[i], windowed_sum(sinc, trace, positions[i] / 4.0), 1e-5) << i;
      });
    }
  }
}

// The table holds the sinc's own weights. White noise reaches Nyquist, where they differ most.
TEST(RisingSinc, AgreesWithTheTableAtAnyPositions) {
  const SincInterpolator table(WindowedSinc{}, RisingSinc::fraction_bits);
  const std::vector<float> trace = test::gaussian_noise(203, 1);
  const std::int32_t last = 202 * table.one_sample();
  for (const std::int32_t step : {0, 337, 512, 515, 9001}) {
    for (const std::size_t count : {1, 3, 16, 307}) {
      std::vector<std::int32_t> positions(count);
      for (std::size_t i = 0; i < count; ++i) positions[i] = (77 + step * i) % (last + 1);
      positions.back() = last;
      if (count > 100) positions[32] = positions[41] = table.nowhere();
      std::vector<float> expected(count);
      table.apply(trace, positions, expected);
      for_each_vector_target([&] {
        std::vector<float> out(count, 9);
        RisingSinc().apply(trace, positions, out);
        for (std::size_t i = 0; i < count; ++i)
          ASSERT_NEAR(out[i], expected[i], expected[i] == 0 ? 0 : 1e-3) << step << ", " << i;
      });
    }
  }
}

TEST(Correction, GivesOneResultInPlaceAndFromKeptArrivals) {
  constexpr std::size_t samples = 203;
  const Correction correction(rising_velocities(samples, 0), dt, 0, no_stretch_mute);
  const std::vector<float> trace = test::gaussian_noise(samples, 1);
  for (const double offset : {3, 400, 9000}) {
    for_each_vector_target([&] {
      std::vector<float> in_place = trace;
      std::vector<float> apart(samples, 9);
      std::vector<float> from_kept(samples, 9);
      correction.apply(in_place, offset, in_place);
      correction.apply(trace, offset, apart);
      correction.apply(trace, correction.arrivals(offset), from_kept);
      EXPECT_EQ(apart, from_kept);
      for (std::size_t i = 0; i < samples; ++i) ASSERT_NEAR(apart[i], in_place[i], 1e-6) << i;
    });
  }
}

TEST(Correction, RefusesTheArrivalsOfLongerTracesHoweverFew) {
  const Correction::Arrivals late =
      Correction(rising_velocities(400, 0), dt, 0, no_stretch_mute).arrivals(9000);
  std::vector<float> trace(399);
  EXPECT_THROW(Correction(rising_velocities(399, 0), dt).apply(trace, late, trace),
               std::invalid_argument);
}

TEST(Correction, LeavesZeroOffsetExactlyAsItIs) {
  for (const std::size_t samples : {1, 7, 16, 301}) {
    for (const double start : {0.0, 0.0503}) {
      const Correction correction(rising_velocities(samples, start), dt, start);
      const std::vector<float> trace = test::gaussian_noise(samples, 1);
      for_each_vector_target([&] {
        std::vector<float> out(samples);
        correction.apply(trace, 0, out);
        EXPECT_EQ(out, trace);
        correction.undo(trace, 0, out);
        EXPECT_EQ(out, trace);
      });
    }
  }
}

TEST(Correction, MutesByTheTrueStretchAndPastTheEnd) {
  constexpr std::size_t samples = 600;
  constexpr double offset = 1500;
  const auto arrival = [](double t0) { return std::hypot(t0, offset / rising_velocity(t0)); };
  const Correction correction(rising_velocities(samples, -0.1), dt, -0.1, 1.3);
  for_each_vector_target([&] {
    std::vector<float> out(samples, 1);
    correction.apply(out, offset, out);
    for (std::size_t i = 0; i < samples; ++i) {
      const double t0 = -0.1 + dt * i;
      const double rate = (arrival(t0 + 1e-5) - arrival(t0)) / 1e-5;
      const double room = -0.1 + dt * (samples - 1) - arrival(t0);
      if (rate < 1 / 1.302 || room < -1e-4) {
        ASSERT_EQ(out[i], 0) << t0;
      } else if (rate > 1 / 1.298 && room > 4 * dt) {
        ASSERT_NEAR(out[i], 1, 1e-5) << t0;
      }
    }
  });
}

TEST(Correction, UndoesCrossingHyperbolasByTheLaterBranch) {
  std::vector<double> velocities(500, 3000);
  std::fill_n(velocities.begin(), 200, 1500);
  const Correction correction(velocities, dt, 0, no_stretch_mute);
  const auto flat = [](double t0) { return ricker(t0 - 1.2, 15); };
  std::vector<float> trace = sampled(500, 0, flat);
  correction.undo(trace, 2000, trace);
  const auto curved = [&](double t) { return flat(std::sqrt(std::max(0.0, t * t - 4.0 / 9))); };
  EXPECT_GT(snr_db(sampled(500, 0, curved), trace), 45);
}

TEST(Correction, UndoesASqueezeWhereVelocityFalls) {
  const Correction correction(test::evenly_spaced(4000, -6, 500), dt);
  const auto signal = [](double t) { return ricker(t - 1.75, 8); };
  std::vector<float> trace =
      sampled(500, 0, [&](double t0) { return signal(std::hypot(t0, 2000 / (4000 - 1500 * t0))); });
  correction.undo(trace, 2000, trace);
  EXPECT_GT(snr_db(sampled(500, 0, signal), trace), 45);
}

TEST(Correction, RefusesWrongArguments) {
  EXPECT_THROW(Correction(std::vector{1500.0, 0.0}, dt), std::invalid_argument);
  EXPECT_THROW(Correction(std::vector{1500.0}, dt, 0, 1), std::invalid_argument);
  std::vector<float> trace(3);
  EXPECT_THROW(Correction(std::vector{1500.0}, dt).apply(trace, 0, trace), std::invalid_argument);
}

TEST(Stacking, DividesByTheSamplesThatAreNotZero) {
  std::vector<float> values = test::gaussian_noise(7 * 45, 2);
  for (float& value : values) value = std::abs(value) < 0.5 ? 0 : value;
  const Panel<float> traces(values.data(), 7, 45);
  for (std::size_t row = 0; row < 7; ++row) traces[row][3] = traces[row][44] = 0;
  for_each_vector_target([&] {
    std::vector<float> out(45);
    stack(traces, out);
    for (std::size_t i = 0; i < 45; ++i) {
      double sum = 0;
      int fold = 0;
      for (std::size_t row = 0; row < 7; ++row) {
        sum += traces[row][i];
        fold += traces[row][i] != 0 ? 1 : 0;
      }
      ASSERT_NEAR(out[i], sum / std::max(fold, 1), 1e-6);
    }
  });
}

// The definition, for a window of five samples.
std::vector<float> plain_semblance(const Gather& gather, double velocity, const ScanOptions& scan) {
  const int samples = static_cast<int>(gather.sample_count());
  std::vector<double> above(samples);
  std::vector<double> below(samples);
  for (int i = 0; i < samples; ++i) {
    const double t0 = scan.start + dt * i;
    double sum = 0;
    double squares = 0;
    int fold = 0;
    for (std::size_t k = 0; k < gather.trace_count(); ++k) {
      const double t = std::hypot(t0, gather.header(k).get(keys::offset) / velocity);
      const double at = (t - scan.start) / dt;
      if (t0 < 0 || t > scan.stretch_limit * t0 || at >= samples) continue;
      const auto j = static_cast<int>(at);
      const double value =
          std::lerp(gather.trace(k)[j], j + 1 < samples ? gather.trace(k)[j + 1] : 0, at - j);
      sum += value;
      squares += value * value;
      ++fold;
    }
    for (int j = std::max(0, i - 2); j <= std::min(samples - 1, i + 2); ++j) {
      above[j] += sum * sum;
      below[j] += std::max<double>(fold, gather.trace_count() / 4.0) * squares;
    }
  }
  std::vector<float> semblance(samples);
  for (int i = 0; i < samples; ++i) semblance[i] = below[i] > 0 ? above[i] / below[i] : 0;
  return semblance;
}

TEST(Semblance, MatchesItsDefinition) {
  const Gather gather = test::noise_gather(9, 203);
  const std::vector<double> velocities{1013, 1777, 90001};
  for (const double start : {0.0, 0.101, -0.051}) {
    for (const double limit : {1.4, no_stretch_mute}) {
      const ScanOptions options{dt, start, 4 * dt, limit};
      for_each_vector_target([&] {
        const VelocitySpectrum spectrum =
            scan_velocities(gather.samples(), gather.column(keys::offset), velocities, options);
        for (std::size_t row = 0; row < velocities.size(); ++row) {
          EXPECT_GT(
              snr_db(plain_semblance(gather, velocities[row], options), spectrum.semblance[row]),
              60)
              << start << " " << limit << " " << row;
        }
      });
    }
  }
}

std::vector<Pick> picks_of(const Gather& gather) {
  return pick_velocities(scan_velocities(gather.samples(), gather.column(keys::offset),
                                         test::evenly_spaced(1400, 25, 70), {.dt = dt}));
}

TEST(Picking, FindsEachEventAtAnyScale) {
  const std::vector<double> times{0.7, 1.2, 1.8};
  const std::vector<float> noise = test::gaussian_noise(32 * 600, 3);
  for (const double size : {1e-25, 1.0, 1e25}) {
    auto next_noise = noise.begin();
    const std::vector<Pick> picks = picks_of(
        test::make_gather(test::evenly_spaced(100, 50, 32), 600, dt, [&](double x, double t) {
          double sum = 0.2 * *next_noise++;
          for (const double t0 : times)
            sum += ricker(t - std::hypot(t0, x / rising_velocity(t0)), 25);
          return size * sum;
        }));
    ASSERT_EQ(picks.size(), times.size());
    for (std::size_t i = 0; i < times.size(); ++i) {
      EXPECT_NEAR(picks[i].time, times[i], 0.013);
      EXPECT_NEAR(picks[i].velocity / rising_velocity(times[i]), 1, 0.012);
    }
  }
}

TEST(Picking, PassesOverAnEventThatEveryVelocityFits) {
  const auto event = [](double x, double t) { return ricker(t - std::hypot(1.5, x / 2000), 25); };
  EXPECT_TRUE(picks_of(test::make_gather(test::evenly_spaced(0, 10, 24), 500, dt, event)).empty());
  EXPECT_EQ(picks_of(test::make_gather(test::evenly_spaced(0, 50, 24), 500, dt, event)).size(), 1);
  EXPECT_TRUE(picks_of(test::make_gather(test::evenly_spaced(0, 50, 24), 390, dt, event)).empty());
}

TEST(Picking, FindsNothingInNoiseOrZeros) {
  EXPECT_TRUE(picks_of(test::noise_gather(24, 500)).empty());
  EXPECT_TRUE(picks_of(test::noise_gather(3, 500)).empty());
  EXPECT_TRUE(picks_of(MutableGather(8, 50, dt)).empty());
}

}  // namespace
}  // namespace gatherflow::moveout
