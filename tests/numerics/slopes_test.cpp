#include <gtest/gtest.h>

#include <cmath>
#include <functional>

#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/patches/along_slopes.hpp"
#include "numerics/signal/first_reflection.hpp"
#include "numerics/signal/ricker.hpp"
#include "support/signals.hpp"

namespace gatherflow::test {
namespace {

constexpr std::size_t layered_samples = 300;

// Events about a period and a half apart, `shift` samples down.
std::vector<float> layers_at(double shift) {
  const std::vector<float> sizes = gaussian_noise(16, 5);
  std::vector<float> trace(layered_samples);
  for (std::size_t i = 0; i < trace.size(); ++i) {
    for (std::size_t k = 0; k < sizes.size(); ++k)
      trace[i] += sizes[k] * ricker(i - shift - 30 - 15.3 * k, 0.1);
  }
  return trace;
}

struct Patch {
  Patch(int lines, double noise, const std::function<double(int, int)>& shift) {
    rows.reserve(81);
    for (int across = -lines; across <= lines; ++across) {
      for (int along = -4; along <= 4; ++along) {
        std::vector<float>& row = rows.emplace_back(layers_at(shift(along, across)));
        add_scaled(row, static_cast<float>(noise), gaussian_noise(row.size(), rows.size()), row);
        near.push_back({row, {along, across}});
      }
    }
  }

  double gain_db() const {
    const std::vector<float> truth = layers_at(0);
    return snr_db(truth, AlongSlopes(near, 0).mean()) - snr_db(truth, rows[rows.size() / 2]);
  }

  std::vector<std::vector<float>> rows;
  std::vector<NearTrace> near;
};

// The mean of n traces can gain 10·log₁₀ n: 9.5 dB for 9, and 14.3 for 27.
TEST(AlongSlopes, TakesOutNoiseAtAnySlopeInLinesAndVolumes) {
  for (const double slope : {0.0, 0.4, -1.3, 2.6}) {
    const Patch line(0, 0.15, [&](int along, int) { return slope * along; });
    EXPECT_GT(line.gain_db(), 5.5) << slope;
    EXPECT_NEAR(AlongSlopes(line.near, 0).shift(8, 150), 4 * slope, 0.4);
  }
  const Patch volume(1, 0.15, [](int along, int across) { return 0.7 * along - 1.6 * across; });
  EXPECT_GT(volume.gain_db(), 9);
  EXPECT_NEAR(AlongSlopes(volume.near, 0).shift(22, 150), -1.6, 0.3);
}

TEST(AlongSlopes, DoesNotReachAcrossAFault) {
  const Patch faulted(0, 0.05, [](int along, int) { return 0.5 * along + (along > 0 ? 5 : 0); });
  EXPECT_GT(faulted.gain_db(), 3);
  EXPECT_LT(energy(AlongSlopes(faulted.near, 0).weights(6).subspan(30, 230)), 0.2);
}

TEST(AlongSlopes, AllowsForDelaysMutesAndAnyScale) {
  Patch patch(0, 0, [](int along, int) { return along % 2 == 0 ? 0 : -7.5; });
  for (NearTrace& trace : patch.near) trace.delay = trace.place[0] % 2 == 0 ? 0 : 7.5;
  std::fill_n(patch.rows[4].begin(), 50, 0.0F);
  std::fill_n(patch.rows[2].begin(), 120, 0.0F);
  for (const float factor : {1.0F, 1e25F, 1e-30F}) {
    for (std::vector<float>& row : patch.rows) scale(row, factor, row);
    const AlongSlopes slopes(patch.near, 0.02);
    const std::vector<float> mean = slopes.mean();
    EXPECT_EQ(max_abs(std::span(mean).first(50)), 0);
    EXPECT_GT(snr_db(patch.rows[4], mean), 30);
    EXPECT_NEAR(slopes.weights(3)[200], 1.0 / 9, 0.01);
    EXPECT_EQ(slopes.weights(2)[90], 0);
  }
}

TEST(AlongSlopes, TakesTracesOfAnyLengthAndALoneOne) {
  for (const std::size_t samples : {1, 2, 5, 40}) {
    const std::vector<float> trace = gaussian_noise(samples, 1);
    const std::vector<NearTrace> three{{trace, {-2, 0}}, {trace}, {trace, {1, 0}}};
    EXPECT_GT(snr_db(trace, AlongSlopes(std::span(three).subspan(1, 1), 0).mean()), 100);
    EXPECT_GT(snr_db(trace, AlongSlopes(three, 0).mean()), 20);
  }
}

std::optional<double> pick_of(const std::function<double(double, double)>& value, double unit = 1) {
  const std::vector<double> offsets = evenly_spaced(100 * unit, 40 * unit, 8);
  const Gather gather =
      make_gather(offsets, 500, 0.004, [&](double x, double t) { return value(x / unit, t); });
  return first_reflection(gather.samples(), offsets, 0, 0.004);
}

// A Ricker wavelet of 25 Hz sets in about 20 ms before its peak.
TEST(FirstReflection, IsASoftSeaFloorAndNotTheDirectWaveOrWhatAMuteHasLeft) {
  const auto recorded = [](double x, double t) {
    return 3 * ricker(t - x / 1500, 25) + 0.3 * ricker(t - std::hypot(0.6, x / 1500), 25) +
           0.1 * ricker(t - std::hypot(0.7, x / 1520), 25) +
           ricker(t - std::hypot(0.9, x / 1600), 25);
  };
  EXPECT_NEAR(pick_of(recorded).value_or(0), 0.58, 0.015);
  EXPECT_NEAR(pick_of(recorded, 3.28).value_or(0), 0.58, 0.015);
  const auto corrected = [](double, double t) {
    return 0.25 * ricker(t - 0.5, 25) - ricker(t - 1.0, 25);
  };
  EXPECT_NEAR(pick_of(corrected).value_or(0), 0.98, 0.015);
}

TEST(FirstReflection, IsAbsentFromNoise) {
  const Gather noise = noise_gather(8, 500);
  EXPECT_FALSE(first_reflection(noise.samples(), evenly_spaced(100, 50, 8), 0, 0.004));
}

}  // namespace
}  // namespace gatherflow::test
