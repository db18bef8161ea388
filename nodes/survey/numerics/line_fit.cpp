#include "survey/numerics/line_fit.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>
#include <utility>

#include "numerics/support/random.hpp"

namespace gatherflow::survey {
namespace {

// In bins: the line follows no bend that is shorter. Less would let it chase single shots.
constexpr double least_bend = 8;
constexpr int smoothings = 4;

double scatter_about(const Track& track, std::span<const Place> points) {
  double sum = 0;
  for (const Place point : points) sum += std::norm(point - track.at(track.distance_to(point)));
  return std::sqrt(sum / points.size());
}

// Squaring a complex number doubles its angle, so opposite sides add up.
Track straight_through(std::span<const Place> points) {
  const Place mean = std::reduce(points.begin(), points.end()) / static_cast<double>(points.size());
  Place doubled = 0;
  for (const Place point : points) doubled += (point - mean) * (point - mean);
  const Place axis = std::polar(1.0, std::arg(doubled) / 2);
  double reach = 1;
  for (const Place point : points) reach = std::max(reach, std::abs(point - mean));
  return Track(std::array{mean - reach * axis, mean + reach * axis});
}

// The mean of the points in each square, whose side grows until they are few enough.
std::vector<Place> cell_means(std::span<const Place> points, double& side) {
  constexpr std::size_t most_cells = 2000;
  for (;; side *= 2) {
    std::map<std::pair<double, double>, std::pair<Place, double>> cells;
    for (const Place point : points) {
      auto& [sum, count] =
          cells[{std::floor(point.real() / side), std::floor(point.imag() / side)}];
      sum += point;
      ++count;
    }
    if (cells.size() > most_cells) continue;
    std::vector<Place> means;
    for (const auto& [cell, all] : cells) means.push_back(all.first / all.second);
    return means;
  }
}

// By Dijkstra's method, from the farthest cell back to `start`. A long step costs its square, so
// the path crosses a gap but cuts no bend.
std::vector<std::size_t> longest_path(std::span<const Place> cells, std::size_t start,
                                      double side) {
  std::vector<double> costs(cells.size(), HUGE_VAL);
  std::vector<std::size_t> before(cells.size(), start);
  std::vector<std::size_t> waiting(cells.size());
  std::iota(waiting.begin(), waiting.end(), 0);
  costs[start] = 0;
  std::size_t last = start;
  while (!waiting.empty()) {
    const auto nearest =
        std::ranges::min_element(waiting, {}, [&](std::size_t cell) { return costs[cell]; });
    last = *nearest;
    waiting.erase(nearest);
    for (const std::size_t cell : waiting) {
      const double step = std::sqrt(std::norm(cells[cell] - cells[last]));
      if (const double cost = costs[last] + step * std::max(1.0, step / (2 * side));
          cost < costs[cell]) {
        costs[cell] = cost;
        before[cell] = last;
      }
    }
  }
  std::vector<std::size_t> path{last};
  while (path.back() != start) path.push_back(before[path.back()]);
  return path;
}

// At each of some distances, the straight line that fits the points about there.
std::vector<Place> smoothed(const Track& track, std::span<const Place> points, double width,
                            double step) {
  constexpr double reach = 3;  // in widths
  std::vector<std::pair<double, Place>> along;
  for (const Place point : points) along.emplace_back(track.distance_to(point), point - points[0]);
  std::ranges::stable_sort(along, {}, &std::pair<double, Place>::first);
  const double length = along.back().first - along.front().first;
  const auto steps = static_cast<std::size_t>(std::ceil(length / step)) + 1;
  std::vector<Place> corners;
  for (std::size_t k = 0; k <= steps; ++k) {
    const double centre = along.front().first + length * k / steps;
    std::array<double, 3> moments{};
    std::array<Place, 2> sums{};
    for (auto next = std::ranges::lower_bound(along, centre - reach * width, {},
                                              &std::pair<double, Place>::first);
         next != along.end() && next->first < centre + reach * width; ++next) {
      const double u = (next->first - centre) / width;
      const double weight = std::exp(-u * u / 2);
      moments = {moments[0] + weight, moments[1] + weight * u, moments[2] + weight * u * u};
      sums = {sums[0] + weight * next->second, sums[1] + weight * u * next->second};
    }
    // In a gap all the points lie to one side.
    const double spread = moments[0] * moments[2] - moments[1] * moments[1];
    if (spread <= 0.2 * moments[0] * moments[2]) continue;
    corners.push_back(points[0] + (moments[2] * sums[0] - moments[1] * sums[1]) / spread);
  }
  return corners;
}

bool has_length(std::span<const Place> corners) {
  return corners.size() > 1 && std::abs(corners.front() - corners[corners.size() / 2]) > 1e-3;
}

std::optional<Track> curve_through(std::span<const Place> points, double bin) {
  double side = least_bend * bin;
  const std::vector<Place> cells = cell_means(points, side);
  std::vector<Place> corners;
  for (const std::size_t cell : longest_path(cells, longest_path(cells, 0, side).front(), side))
    corners.push_back(cells[cell]);
  for (int i = 0; i < smoothings && has_length(corners); ++i) {
    const Track track(corners);
    const double width =
        std::max({least_bend * bin, 2 * scatter_about(track, points), track.length() / 4000});
    // At last the legs are short, since a corner gathers the midpoints that lie outside it.
    corners = smoothed(track, points, width, width / (i + 1 < smoothings ? 4 : 16));
  }
  return has_length(corners) ? std::optional(Track(corners)) : std::nullopt;
}

// If k midpoints to a bin recur along the line, the edges lie halfway between two of them.
double first_centre_for(std::span<const double> distances, double bin) {
  constexpr int most_in_a_bin = 4;
  constexpr double least_regularity = 0.4;
  const double least = std::ranges::min(distances);
  for (int k = 1; k <= most_in_a_bin; ++k) {
    const double radians = 2 * std::numbers::pi * k / bin;
    Place sum = 0;
    for (const double distance : distances) sum += std::polar(1.0, radians * (distance - least));
    if (std::abs(sum) > least_regularity * distances.size())
      return least + std::arg(sum) / radians + (bin - bin / k) / 2;
  }
  return least;
}

// At random, since a stride might fall in step with the spread.
std::vector<Place> some_of(std::span<const Place> points) {
  constexpr std::size_t most = 20000;
  if (points.size() <= most) return {points.begin(), points.end()};
  Random random(1);
  std::vector<Place> some(most);
  for (Place& point : some) point = points[random.index(points.size())];
  return some;
}

}  // namespace

FittedLine fit_line(std::span<const Place> midpoints, double bin) {
  constexpr double clear_gain = 0.8;
  const std::vector<Place> points = some_of(midpoints);
  FittedLine line{straight_through(points)};
  line.scatter = scatter_about(line.track, points);
  if (std::optional<Track> curve =
          line.scatter > bin / 4 ? curve_through(points, bin) : std::nullopt) {
    if (const double scatter = scatter_about(*curve, points); scatter < clear_gain * line.scatter)
      line = {std::move(*curve), 0, scatter};
  }

  std::vector<double> distances;
  double trend = 0;
  for (const Place point : midpoints) {
    distances.push_back(line.track.distance_to(point));
    trend += distances.back() * (distances.size() - (midpoints.size() + 1) / 2.0);
  }
  if (trend < 0) {
    const std::vector<Place> back(line.track.corners().rbegin(), line.track.corners().rend());
    for (double& distance : distances) distance = line.track.length() - distance;
    line.track = Track(back);
  }
  line.first_centre = first_centre_for(distances, bin);
  return line;
}

}  // namespace gatherflow::survey
