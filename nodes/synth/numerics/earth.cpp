#include "synth/numerics/earth.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

namespace gatherflow::synth {
namespace {

constexpr double sand_contrast = 0.0827;

double inner_product(std::span<const double> shorter, std::span<const double> longer) {
  return std::inner_product(shorter.begin(), shorter.end(), longer.begin(), 0.0);
}

double either_sign(Random& random, double least, double most) {
  const double size = random.uniform(least, most);
  return random.uniform() < 0.5 ? -size : size;
}

double undulation(double x, double wavelength) {
  return std::sin(2 * std::numbers::pi * x / wavelength);
}

constexpr double sea_floor_time = 0.48;
constexpr double sea_floor_contrast = 0.4;
constexpr double lens_time = 1.6;
// Deeper reflectors send no peg-legs: theirs would have nearly the moveout of primaries.
constexpr double deepest_peg_leg = 2;

struct Reflector {
  double time = 0;
  double contrast = 0;
  double avo = 0;  ///< the contrast's relative change for each unit of sin² of the angle
};

std::vector<Reflector> marine_layers(double duration, Random random) {
  std::vector<Reflector> layers;
  for (double time = sea_floor_time + 0.14; time < duration + 0.1;) {
    const Reflector layer{time, either_sign(random, 0.1, 0.3), random.uniform(-0.4, 0.4)};
    if (std::abs(time - lens_time) > 0.08) layers.push_back(layer);
    time += random.uniform(0.08, 0.2);
  }
  return layers;
}

// The sea floor first.
std::vector<Reflector> reflectors_at(const std::vector<Reflector>& layers, double x) {
  const double fold = -0.04 * undulation(x, 2500);
  const auto folded = [&](double time) {
    return time + fold * std::min(1.0, time - sea_floor_time);
  };
  std::vector<Reflector> reflectors{
      {sea_floor_time + 0.015 * undulation(x, 4000), sea_floor_contrast}};
  for (const Reflector& layer : layers) {
    reflectors.push_back({folded(layer.time), layer.contrast, layer.avo});
  }
  if (const double thickness = 0.03 * undulation(x - 200, 2000); thickness > 0) {
    reflectors.push_back({folded(lens_time), -0.3});
    reflectors.push_back({folded(lens_time) + thickness, 0.3});
  }
  return reflectors;
}

// `bounces` is the number of extra round trips through the water.
Arrival marine_arrival(const Reflector& reflector, int bounces, double water_time, double offset,
                       const PiecewiseLinear& velocity) {
  const double in_water = bounces * water_time;
  const double vertical = reflector.time + in_water;
  const double mean_square = (std::pow(velocity(reflector.time), 2) * reflector.time +
                              std::pow(velocity(water_time), 2) * in_water) /
                             vertical;
  const double lateral = offset * offset / mean_square;
  const double time_squared = vertical * vertical + lateral;
  // A peg-leg's trips may be shared in any way between the source's side and the receiver's.
  const int paths = reflector.time == water_time ? 1 : bounces + 1;
  const double contrast = reflector.contrast * (1 + reflector.avo * lateral / time_squared);
  return {std::sqrt(time_squared), paths * contrast * std::pow(-sea_floor_contrast, bounces)};
}

}  // namespace

Earth earth_of_events(std::vector<Event> events, double far) {
  return [events = std::move(events), far](const Site& site) {
    const double distance = std::sqrt(inner_product(site.position, site.position));
    const double reach = far > 0 ? std::pow(distance / far, 2) : 0;
    std::vector<Arrival> arrivals;
    for (const Event& event : events) {
      const double time =
          event.slowness > 0 ? std::hypot(event.time, event.slowness * distance) : event.time;
      arrivals.push_back({time + inner_product(event.slopes, site.position) + event.moveout * reach,
                          event.amplitude * (1 + event.avo * reach)});
    }
    return arrivals;
  };
}

std::vector<Event> crossing_hyperbolas() {
  return {{0.35, 1, 1.0 / 1600}, {0.55, -0.8, 1.0 / 2600}, {0.9, 0.9, 1.0 / 2200}};
}

std::vector<Event> crossing_planes(std::span<const double> centre, double steepest,
                                   double duration) {
  std::vector<Event> planes{
      {.time = 0.42, .amplitude = 1, .slopes = {1, -0.5, 0.3, 0.4}},
      {.time = 0.5, .amplitude = -0.8, .slopes = {-0.65, 0.9, -0.4, 0.5}},
      {.time = 0.62, .amplitude = 0.9, .slopes = {0.25, 0.4, 0.8, -0.8}},
  };
  for (Event& plane : planes) {
    plane.slopes.resize(centre.size());
    for (double& slope : plane.slopes) slope *= steepest;
    plane.time = plane.time * duration - inner_product(plane.slopes, centre);
  }
  return planes;
}

Earth random_reflectivity(double density, std::size_t samples, double dt) {
  return [=](const Site& site) {
    Random random = site.random;
    std::vector<Arrival> spikes;
    if (density >= 1) {
      for (std::size_t i = 0; i < samples; ++i) spikes.push_back({dt * i, random.normal() / 3});
      return spikes;
    }
    // A spike in the first half of each cell, and none in the cells at the ends.
    const double cell = 1 / density;
    for (std::size_t i = 1; cell * (i + 2.0) <= static_cast<double>(samples); ++i) {
      const double sample = std::floor(cell * (i + random.uniform() / 2));
      spikes.push_back({dt * sample, either_sign(random, 0.3, 1)});
    }
    return spikes;
  };
}

double wedge_thickness(double progress) {
  constexpr double pinch_out = 0.1;
  constexpr double thickest = 0.052 * sand_velocity / 2;
  return thickest * std::max(0.0, progress - pinch_out) / (1 - pinch_out);
}

Earth sand_wedge() {
  return [](const Site& site) {
    const double two_way = 2 * wedge_thickness(site.progress) / sand_velocity;
    if (two_way == 0) return std::vector<Arrival>();  // they would cancel only to within rounding
    return std::vector<Arrival>{{0.12, -sand_contrast}, {0.12 + two_way, sand_contrast}};
  };
}

Earth sand_bed(double thickness) {
  return earth_of_events(
      {{0.14, sand_contrast}, {0.14 + 2 * thickness / sand_velocity, -sand_contrast}}, 0);
}

Earth marine_earth(const MarineLine& line, Random random) {
  return [line, layers = marine_layers(line.duration, random)](const Site& site) {
    constexpr int most_bounces = 5;
    const std::vector<Reflector> reflectors = reflectors_at(layers, site.midpoint);
    const double offset = line.vertical ? 0 : site.position.front();
    std::vector<Arrival> arrivals;
    for (const Reflector& reflector : reflectors) {
      const int last = line.multiples && reflector.time < deepest_peg_leg ? most_bounces : 0;
      for (int bounces = line.primaries ? 0 : 1; bounces <= last; ++bounces) {
        arrivals.push_back(
            marine_arrival(reflector, bounces, reflectors.front().time, offset, line.velocity));
      }
    }
    return arrivals;
  };
}

}  // namespace gatherflow::synth
