// Images of earths whose reflections are known exactly.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>

#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/signal/ricker.hpp"
#include "support/flows.hpp"
#include "support/signals.hpp"
#include "support/surveys.hpp"

namespace gatherflow::test {
namespace {

constexpr double speed = 2000;
constexpr double degree = std::numbers::pi / 180;

Gather migrated(Gather data, const std::string& parameters = "",
                const std::string& velocity = "2000") {
  const std::string flow =
      "[nodes.n]\ntype = 'migrate'\nvelocity = " + velocity + "\n" + parameters;
  return concatenate(run_nodes(flow, {std::move(data)}, {"n"}).ports.at("n"));
}

double trace_db(const Layout& layout, std::span<const float> trace,
                const std::function<double(double)>& truth) {
  std::vector<float> expected(trace.size());
  for (std::size_t i = 0; i < trace.size(); ++i)
    expected[i] = static_cast<float>(truth(layout.time(i)));
  return snr_db(expected, trace);
}

// Where the squared samples have their centre, which is that of the wavelet whatever its phase.
double centre_of_energy(const Layout& layout, std::span<const float> trace) {
  double moment = 0;
  for (std::size_t i = 0; i < trace.size(); ++i) {
    moment += trace[i] * trace[i] * layout.time(i);
  }
  return moment / energy(trace);
}

// It lies `depth` below `under`, and deepens along `downhill`, whose length is 1.
struct Plane {
  MapPoint under;
  double depth;
  double dip = 0;
  MapPoint downhill = 1;
  double hertz = 20;

  double normal_distance(MapPoint at) const {
    return depth * std::cos(dip) + std::sin(dip) * ((at - under) * std::conj(downhill)).real();
  }
  // By the source's mirror image.
  double operator()(MapPoint source, MapPoint receiver, double time) const {
    const double product = normal_distance(source) * normal_distance(receiver);
    return ricker(time - std::sqrt(std::norm(receiver - source) + 4 * product) / speed, hertz);
  }
  // The wavelet is stretched by the dip, and by the angle of incidence.
  double image(double time, double cos_incidence = 1) const {
    return ricker((time - 2 * depth / speed) * std::cos(dip) * cos_incidence, hertz);
  }
};

class DippingPlane : public ::testing::TestWithParam<int> {};

TEST_P(DippingPlane, KeepsPlaceAmplitudeAndPhaseInAStack) {
  const Layout layout{.crosslines = 420, .spacing = 6, .samples = 480};
  const Plane plane{layout.centre(70), 400, GetParam() * degree};
  const Gather image = migrated(shoot(layout, plane), "dip = 89");
  EXPECT_GT(trace_db(layout, image.trace(70).first(200), [&](double t) { return plane.image(t); }),
            25);
}

TEST_P(DippingPlane, KeepsThemAtAnOffset) {
  constexpr double half = 150;
  const Layout layout{.crosslines = 420, .spacing = 6, .half_spans = {half}, .samples = 480};
  const Plane plane{layout.centre(70), 400, GetParam() * degree};
  const Gather image = migrated(shoot(layout, plane), "dip = 89\nstretch_mute = false");
  // From 2h = z (tan(δ + a) - tan(δ - a)).
  double incidence = 0;
  while (plane.depth * (std::tan(plane.dip + incidence) - std::tan(plane.dip - incidence)) <
         2 * half)
    incidence += 1e-4;
  EXPECT_GT(trace_db(layout, image.trace(70).first(200),
                     [&](double t) { return plane.image(t, std::cos(incidence)); }),
            25);
}

INSTANTIATE_TEST_SUITE_P(Degrees, DippingPlane, ::testing::Values(0, 15, 30, 45, 60));

TEST(Migration, KeepsADippingPlaneInATurnedVolume) {
  const Layout layout{
      .crosslines = 64, .inlines = 56, .spacing = 16, .samples = 128, .direction = {0.8, 0.6}};
  constexpr std::size_t bin = 24 * 64 + 24;
  const Plane plane{layout.centre(bin), 200, 30 * degree, std::polar(1.0, 1.1), 15};
  const Gather image = migrated(shoot(layout, plane), "dip = 80");
  EXPECT_GT(trace_db(layout, image.trace(bin).first(80), [&](double t) { return plane.image(t); }),
            18);
}

// The ellipse has the source and the receiver as its foci.
TEST(Migration, SpreadsAnImpulseAlongItsEllipse) {
  for (const double half : {0.0, 300.0}) {
    const Layout layout{.crosslines = 321, .spacing = 5, .half_spans = {half}, .samples = 260};
    constexpr double arrival = 0.8;
    const Gather data = shoot(layout, [&](MapPoint source, MapPoint, double time) {
      return source == layout.centre(160) - half ? ricker(time - arrival, 25) : 0;
    });
    for_each_vector_target([&] {
      const Gather image = migrated(data, "dip = 80");
      const double major = speed * arrival / 2;
      for (std::size_t bin = 30; bin <= 290; bin += 13) {  // to 54° at zero offset
        const double x = std::abs(layout.centre(bin) - layout.centre(160));
        const double depth =
            std::sqrt((major * major - half * half) * (1 - x * x / (major * major)));
        EXPECT_NEAR(centre_of_energy(layout, image.trace(bin)), 2 * depth / speed, 0.001) << bin;
      }
    });
  }
}

class ImpulseInAVolume : public ::testing::Test {
 protected:
  static constexpr double radius = 300;

  double distance_of(std::size_t bin) const {
    return std::abs(layout.centre(bin) - layout.centre(840));
  }
  // The share of the energy in a ring around the impulse that these parameters leave.
  double share_left(const std::string& parameters, double from, double to) const {
    const Gather limited = migrated(data, parameters);
    double all = 0;
    double left = 0;
    for (std::size_t bin = 0; bin < image.trace_count(); ++bin) {
      if (distance_of(bin) < from || distance_of(bin) > to) continue;
      all += energy(image.trace(bin));
      left += energy(limited.trace(bin));
    }
    return left / all;
  }

  Layout layout{.crosslines = 41, .inlines = 41, .spacing = 12, .samples = 110};
  Gather data = shoot(layout, [&](MapPoint source, MapPoint, double time) {
    return source == layout.centre(840) ? ricker(time - 2 * radius / speed, 25) : 0;
  });
  Gather image = migrated(data);
};

TEST_F(ImpulseInAVolume, BecomesASphere) {
  for (std::size_t bin = 0; bin < image.trace_count(); ++bin) {
    const double x = distance_of(bin);
    if (x > 200) continue;
    ASSERT_NEAR(centre_of_energy(layout, image.trace(bin)),
                2 * std::sqrt(radius * radius - x * x) / speed, 0.0015);
  }
}

TEST_F(ImpulseInAVolume, FadesOverTheLastQuarterOfEachLimit) {
  EXPECT_NEAR(share_left("dip = 25", 0, radius * std::sin(15 * degree)), 1, 0.02);
  EXPECT_LT(share_left("dip = 25", radius * std::sin(28 * degree), radius), 0.001);
  EXPECT_NEAR(share_left("aperture = 130", 0, 97), 1, 1e-4);
  EXPECT_NEAR(share_left("aperture = 130", 112, 116), 0.25, 0.05);
  EXPECT_EQ(share_left("aperture = 130", 130, radius), 0);
}

// Without anti-aliasing the flanks of the operator leave more noise than there is signal.
TEST(Migration, LeavesNoAliasedNoiseAboveAFlatReflector) {
  const Layout layout{.crosslines = 161, .spacing = 25};
  const Plane plane{.under = 0, .depth = 900, .hertz = 35};
  const Gather image = migrated(shoot(layout, plane));
  EXPECT_GT(trace_db(layout, image.trace(80), [&](double t) { return plane.image(t); }), 23);
}

// A volume sums whole rings, so each step from one filter to the next leaves a ghost.
TEST(Migration, LeavesNoGhostsAboveAFlatReflectorInAVolume) {
  const Layout layout{.crosslines = 45, .inlines = 45, .spacing = 25, .samples = 160};
  const Plane plane{.under = 0, .depth = 400, .hertz = 25};
  const Gather image = migrated(shoot(layout, plane));
  EXPECT_GT(trace_db(layout, image.trace(22 * 45 + 22), [&](double t) { return plane.image(t); }),
            20);
}

TEST(Migration, AveragesTheOffsetsThatTheStretchLeaves) {
  Layout layout{.crosslines = 200, .spacing = 10, .half_spans = {}};
  for (const double half : evenly_spaced(20, 40, 12)) layout.half_spans.emplace_back(half);
  for (const double depth : {250.0, 900.0}) {
    const Gather image = migrated(shoot(layout, Plane{0, depth}), "stretch_mute = 1.2");
    EXPECT_NEAR(image.trace(100)[std::lround(2 * depth / speed / layout.dt)], 1, 0.07) << depth;
  }
}

TEST(Migration, MakesUpForDoubledAndMissingTraces) {
  const Layout layout{.crosslines = 240, .half_spans = {25, 75, 125, 175}};
  const Plane plane{0, 700};
  const Gather full = shoot(layout, plane);
  const std::vector<float> luck = gaussian_noise(full.trace_count(), 1);
  std::vector<std::size_t> rows;
  for (std::size_t i = 0; i < full.trace_count(); ++i) {
    // The left half has three times the fold, and the right one lacks a quarter of its traces.
    const bool is_left = i < full.trace_count() / 2;
    rows.insert(rows.end(), is_left ? 3 : i % 4 == 0 || luck[i] > -0.45 ? 1 : 0, i);
  }
  const Gather image = migrated(MutableGather::copy_of(full, rows), "offset_step = 100");
  double mean = 0;
  for (std::size_t bin = 60; bin < 180; ++bin) {
    ASSERT_NEAR(image.trace(bin)[175], 1, bin < 100 ? 0.01 : 0.2) << bin;
    if (bin >= 130) mean += image.trace(bin)[175] / 50;
  }
  EXPECT_NEAR(mean, 1, 0.03);
}

TEST(Migration, TakesEachTraceFromItsOwnStart) {
  Layout late{.crosslines = 200, .start = 0.4};
  Layout later = late;
  later.start = 0.51;
  const Plane plane{late.centre(100), 800, 10 * degree};
  MutableGather data = shoot(late, plane);
  const Gather other = shoot(later, plane);
  for (std::size_t i = 1; i < data.trace_count(); i += 2) {
    data.header(i) = other.header(i);
    std::ranges::copy(other.trace(i), data.trace(i).begin());
  }
  const Gather image = migrated(std::move(data));
  EXPECT_EQ(image.header(101).start_time(), late.start);
  EXPECT_GT(trace_db(late, image.trace(100).first(170), [&](double t) { return plane.image(t); }),
            30);
}

// Here arrivals outrun the image, which no load and permutation can follow.
TEST(Migration, FollowsVelocitiesThatFallFasterThanRocksAllow) {
  const Layout layout{.crosslines = 161, .spacing = 5, .samples = 256};
  const auto velocity = [](double time) { return 3000 - 2000 * std::min(time, 1.024); };
  const Gather data = shoot(layout, [&](MapPoint source, MapPoint, double time) {
    return source == layout.centre(80) ? ricker(time - 0.8, 20) : 0;
  });
  for_each_vector_target([&] {
    const Gather image = migrated(data, "", "[[0, 3000], [1.024, 952]]");
    for (std::size_t bin = 80; bin < 140; bin += 7) {
      const double x = std::abs(layout.centre(bin) - layout.centre(80));
      double time = 0.8;
      while (std::hypot(time, 2 * x / velocity(time)) > 0.8) time -= 1e-5;
      EXPECT_NEAR(centre_of_energy(layout, image.trace(bin)), time, 0.001) << bin;
    }
  });
}

}  // namespace
}  // namespace gatherflow::test
