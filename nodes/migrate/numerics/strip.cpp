#include "migrate/numerics/strip.hpp"

#include <algorithm>
#include <cmath>

namespace gatherflow::migrate {
namespace {

// Normal moveout gives dt/dt0 = cos a (1 - g tan² a) at an angle a, with g = (t0 / v) dv/dt0.
double mute_rate_of(double growth, double stretch_limit) {
  if (std::isinf(stretch_limit)) return 0;
  const double rate = 1 / stretch_limit;
  const double cosine =
      (rate + std::sqrt(rate * rate + 4 * growth * (1 + growth))) / (2 * (1 + growth));
  return 1 / (1 - cosine * cosine);
}

}  // namespace

Circle Circle::around(std::span<const Place> places) {
  Circle circle{(places.front() + places.back()) / 2.0};
  for (const Place place : places)
    circle.radius = std::max(circle.radius, std::norm(place - circle.centre));
  circle.radius = std::sqrt(circle.radius);
  return circle;
}

Strip::Strip(const Settings& settings, std::span<const Place> places,
             Panel<const double> velocities)
    : knots(velocities.columns()),
      bounds(Circle::around(places)),
      depths(knots.size()),
      cot_twice_dip(1 / std::tan(2 * settings.dip)) {
  const double half_offset = settings.longest_offset / 2;
  const double latest = settings.latest_start + settings.dt * settings.samples;
  const double step = settings.dt * block_samples;
  for (std::size_t lane = 0; lane < strip_bins; ++lane) {
    const std::size_t bin = std::min(lane, places.size() - 1);
    x[lane] = static_cast<float>((places[bin] - bounds.centre).real());
    y[lane] = static_cast<float>((places[bin] - bounds.centre).imag());
    const std::span<const double> v = velocities[bin];
    double within_record = 0;
    for (std::size_t k = 0; k < knots.size(); ++k) {
      const double time = std::max(settings.start + step * k, 0.0);
      const std::size_t before = std::max<std::size_t>(k, 1) - 1;
      const std::size_t after = std::min(k + 1, knots.size() - 1);
      const double growth = time * (v[after] - v[before]) / (v[k] * step * (after - before));
      const double slowness = 1 / (v[k] * settings.dt);
      knots[k].slowness_squared[lane] = static_cast<float>(slowness * slowness);
      knots[k].mute_rate[lane] =
          static_cast<float>(mute_rate_of(std::max(growth, 0.0), settings.stretch_limit));
      most_slowness = std::max(most_slowness, slowness);

      // A block is live if its first knot arrives within the record and its last within the dip.
      const double z = v[k] * time / 2;
      const double slant = z * cot_twice_dip;
      const double within_dip =
          std::sqrt(z * z + slant * slant + half_offset * half_offset) - slant;
      reach = std::max(reach, std::min(within_dip, within_record));
      within_record = v[k] / 2 * std::sqrt(std::max(latest * latest - time * time, 0.0));
      depths[k] = std::max({depths[k], depths[before], z});
    }
  }
  reach = std::min(reach, settings.aperture);
}

void Strip::straighten(std::span<const std::vector<Place>> of_bins) {
  drifts.resize(knots.size());
  for (std::size_t lane = 0; lane < strip_bins; ++lane) {
    for (std::size_t k = 0; k < knots.size(); ++k) {
      const Place drift = of_bins[std::min(lane, of_bins.size() - 1)][k];
      drifts[k].x[lane] = static_cast<float>(drift.real());
      drifts[k].y[lane] = static_cast<float>(drift.imag());
      most_drift = std::max(most_drift, std::sqrt(std::norm(drift)));
    }
  }
  reach += most_drift;
}

// The dip is least where the trace points at the bin. There tan 2δ = 2zd / (z² - d² + h²).
std::size_t Strip::first_knot(double distance, double half_offset) const {
  distance -= most_drift;
  if (distance <= half_offset) return 0;
  const double slant = distance * cot_twice_dip;
  const double z =
      slant + std::sqrt(distance * distance + slant * slant - half_offset * half_offset);
  return std::ranges::lower_bound(depths, z) - depths.begin();
}

}  // namespace gatherflow::migrate
