// Tracks and fitted lines, against circles and straight lines.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "numerics/support/random.hpp"
#include "survey/numerics/line_fit.hpp"

namespace gatherflow::survey {
namespace {

constexpr Place map_origin(500000, 6000000);

TEST(Track, GoesOnBeyondItsEndsAndFindsTheNearestLeg) {
  const Track track(std::vector<Place>{{0, 0}, {0, 0}, {100, 0}, {100, 10}, {0, 10}});
  EXPECT_EQ(track.length(), 210);
  EXPECT_EQ(track.at(-5), Place(-5, 0));
  EXPECT_EQ(track.at(220), Place(-10, 10));
  EXPECT_EQ(track.distance_to({30, 4}), 30);
  EXPECT_EQ(track.distance_to({30, 6}), 180);
  EXPECT_EQ(track.distance_to({110, -10}), 100);
  EXPECT_THROW(Track(std::vector<Place>{{1, 1}, {1, 1}}), std::invalid_argument);
}

TEST(LineFit, ScatteredMidpointsOfAStraightLineGiveAStraightOne) {
  Random random(1);
  const Place way = std::polar(1.0, 4.0);
  std::vector<Place> midpoints(30000);
  for (std::size_t i = 0; i < midpoints.size(); ++i)
    midpoints[i] = map_origin + way * Place(12.5 * std::floor(i / 50.0), random.index(201) - 100.0);
  const FittedLine line = fit_line(midpoints, 12.5);
  EXPECT_EQ(line.track.corners().size(), 2U);
  EXPECT_LT(std::abs(line.track.direction_at(0) - way), 1e-3);
  EXPECT_LT(std::abs(line.track.at(line.first_centre) - map_origin), 3);
  EXPECT_NEAR(line.scatter, 100 / std::numbers::sqrt3, 1);
}

TEST(LineFit, ACurveCrossesAGapAndTurnsBack) {
  Random random(2);
  constexpr double radius = 2000;
  std::vector<Place> midpoints;
  for (int i = 0; i < 5000; ++i) {
    if (i > 2000 && i < 2200) continue;
    midpoints.push_back(map_origin + std::polar(radius + random.index(61) - 30.0, i / 1000.0));
  }
  const FittedLine line = fit_line(midpoints, 10);
  EXPECT_NEAR(line.track.length(), 5 * radius, 30);
  EXPECT_LT(std::abs(line.track.at(line.first_centre) - map_origin - radius), 20);
  for (const Place corner : line.track.corners())
    EXPECT_NEAR(std::abs(corner - map_origin), radius, 15);
}

TEST(LineFit, OneMidpointIsTheCentreOfItsBin) {
  const FittedLine line = fit_line(std::vector{map_origin}, 25);
  EXPECT_LT(std::abs(line.track.at(line.first_centre) - map_origin), 1e-6);
}

}  // namespace
}  // namespace gatherflow::survey
