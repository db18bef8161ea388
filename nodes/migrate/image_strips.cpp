#include "migrate/image_strips.hpp"

#include <algorithm>

#include "gatherflow/parallel.hpp"
#include "migrate/input_traces.hpp"
#include "migrate/numerics/image_rays.hpp"

namespace gatherflow::migrate {
namespace {

TimeAxis knots_of(const Settings& settings) {
  return {knots_for(settings.samples), block_samples * settings.dt, settings.start};
}

std::vector<double> velocities_at(const ImageJob& job, const TraceHeader& header) {
  return job.velocities.at(job.velocities.place_of(header), knots_of(job.settings));
}

// From the middle bin of each strip around those from `begin` to `end`.
std::optional<ImageRays> rays_around(const ImageJob& job, SortedTraces& traces, std::size_t begin,
                                     std::size_t end) {
  if (!job.ray_radius) return std::nullopt;
  const BinMap& map = *job.survey.map;
  std::vector<Circle> circles;
  for (std::size_t strip = begin; strip < end; ++strip) {
    circles.push_back(map.bounds_of(strip));
    circles.back().radius += *job.ray_radius;
  }
  std::vector<std::size_t> bins = map.strips_touching(circles);
  for (std::size_t& bin : bins) bin = (map.first_bin(bin) + map.first_bin(bin + 1)) / 2;
  const TimeAxis knots = knots_of(job.settings);
  ImageRays rays(knots.start, knots.dt, *job.ray_radius, map.is_volume());
  for (const std::size_t bin : bins)
    rays.add(map.places()[bin],
             velocities_at(job, typical_traces(job.survey, traces, {&bin, 1}).header(0)));
  return rays;
}

}  // namespace

std::vector<Strip> make_strips(const ImageJob& job, SortedTraces& traces, std::size_t first,
                               const Gather& headers) {
  const BinMap& map = *job.survey.map;
  const std::size_t end = map.strip_of(map.first_bin(first) + headers.trace_count() - 1) + 1;
  const std::optional<ImageRays> rays = rays_around(job, traces, first, end);
  std::vector<Strip> strips(end - first);
  parallel_for(strips.size(), [&](std::size_t i) {
    const std::size_t bin = map.first_bin(first + i);
    const std::span places = map.places().subspan(bin, map.first_bin(first + i + 1) - bin);
    Matrix<double> velocities(places.size(), knots_for(job.settings.samples));
    std::vector<std::vector<Place>> drifts;
    for (std::size_t row = 0; row < places.size(); ++row) {
      std::ranges::copy(velocities_at(job, headers.header(bin + row - map.first_bin(first))),
                        velocities[row].begin());
      if (rays) drifts.push_back(rays->drift_at(places[row], velocities[row]));
    }
    strips[i] = Strip(job.settings, places, velocities.panel());
    if (rays) strips[i].straighten(drifts);
  });
  return strips;
}

}  // namespace gatherflow::migrate
