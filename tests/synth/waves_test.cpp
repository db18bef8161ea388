#include <gtest/gtest.h>

#include <cmath>
#include <complex>
#include <numbers>

#include "support/flows.hpp"
#include "support/signals.hpp"
#include "synth/numerics/wave_shot.hpp"

namespace gatherflow::test {
namespace {

constexpr double wave_hertz = 12;
constexpr double wave_dt = 0.008;
constexpr std::size_t wave_samples = 110;

struct Image {
  double distance;
  double size;
};

// A line source's wave is Hankel's function, which far away is the wavelet over the root of time.
std::vector<float> sum_of(const std::vector<Image>& images) {
  constexpr double step = 0.2;  // hertz
  std::vector<float> trace(wave_samples);
  for (int k = 1; k < 240; ++k) {
    const double omega = 2 * std::numbers::pi * step * k;
    const double ratio = step * k / wave_hertz;
    std::complex<double> sum = 0;
    for (const auto& [distance, size] : images) {
      const double phase = omega * distance / synth::sea_velocity;
      if (phase < 1000) sum += size * std::complex(j0(phase), -y0(phase));
    }
    sum *= std::polar(std::sqrt(2 * omega) / wave_hertz * ratio * ratio * std::exp(-ratio * ratio),
                      -std::numbers::pi / 4);
    for (std::size_t t = 0; t < wave_samples; ++t)
      trace[t] +=
          static_cast<float>(2 * step * std::real(sum * std::polar(1.0, omega * wave_dt * t)));
  }
  return trace;
}

// A floor that differs only in density reflects alike at every angle, so its images are exact.
std::vector<Image> images_of(const synth::Sea& sea, double offset, double depth, double contrast) {
  const std::vector<double> sides = sea.has_ghosts ? std::vector{1.0, -1.0} : std::vector{1.0};
  std::vector<Image> images;
  for (const double source : sides) {
    for (const double receiver : sides) {
      // Under a surface the direct wave has one ghost, not three.
      const double direct = receiver * sea.receiver_depth - source * sea.source_depth;
      if (!sea.has_surface || receiver > 0)
        images.push_back({std::hypot(offset, direct), source * receiver});
      for (int order = 1; order <= (sea.has_surface ? 4 : 1); ++order) {
        const double down =
            2 * order * depth - source * sea.source_depth - receiver * sea.receiver_depth;
        images.push_back(
            {std::hypot(offset, down), -source * receiver * std::pow(-contrast, order)});
      }
    }
  }
  return images;
}

TEST(Waves, MatchTheImagesOfAFloorBetweenTheRows) {
  constexpr double depth = 187.3;
  const synth::WaveShots shots(
      [](double) {
        return std::vector<synth::Layer>{{}, {depth, synth::sea_velocity, 2}};
      },
      ricker_wavelet(wave_hertz, wave_dt), wave_hertz, wave_dt);
  const std::vector<double> offsets{-210, 133, 600};
  for (const synth::Sea sea :
       {synth::Sea{true, true, 7, 21}, {false, true, 7, 21}, {false, false, 7, 21}}) {
    for_each_vector_target([&] {
      Matrix<float> traces(offsets.size(), wave_samples);
      shots.record(sea, 1234, offsets, traces.panel());
      for (std::size_t i = 0; i < offsets.size(); ++i) {
        const double db = snr_db(sum_of(images_of(sea, offsets[i], depth, 1 / 3.0)), traces[i]);
        EXPECT_GT(db, 30) << offsets[i] << " " << sea.has_surface << sea.has_ghosts;
      }
    });
  }
}

}  // namespace
}  // namespace gatherflow::test
