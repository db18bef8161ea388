#include "migrate/numerics/bin_map.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

namespace gatherflow::migrate {
namespace {

// A strip ends early where the bins jump, as from one inline to the next.
std::vector<std::size_t> cut_into_strips(std::span<const Place> places, double bin_size) {
  const double jump = 4 * bin_size;
  std::vector<std::size_t> starts{0};
  for (std::size_t i = 1; i < places.size(); ++i) {
    if (i - starts.back() == strip_bins || std::norm(places[i] - places[i - 1]) > jump * jump)
      starts.push_back(i);
  }
  starts.push_back(places.size());
  return starts;
}

std::vector<Circle> bounds_of_strips(std::span<const Place> places,
                                     std::span<const std::size_t> starts) {
  std::vector<Circle> bounds;
  for (std::size_t i = 0; i + 1 < starts.size(); ++i)
    bounds.push_back(Circle::around(places.subspan(starts[i], starts[i + 1] - starts[i])));
  return bounds;
}

PointIndex index_of_centres(std::span<const Circle> circles) {
  std::vector<Point> centres;
  for (const Circle& circle : circles)
    centres.push_back({circle.centre.real(), circle.centre.imag()});
  return {std::move(centres), 2};
}

}  // namespace

BinMap::BinMap(std::vector<Place> places, std::vector<ClassSet> filled, const Cell& typical)
    : places_(std::move(places)),
      filled_(std::move(filled)),
      cell_(typical),
      is_evenly_filled_(std::ranges::count(filled_, filled_.front()) == std::ssize(filled_)),
      strip_starts_(cut_into_strips(places_, bin_size())),
      strip_bounds_(bounds_of_strips(places_, strip_starts_)),
      widest_strip_(std::ranges::max(strip_bounds_, {}, &Circle::radius).radius),
      strip_index_(index_of_centres(strip_bounds_)) {}

std::size_t BinMap::strip_of(std::size_t bin) const {
  return std::ranges::upper_bound(strip_starts_, bin) - strip_starts_.begin() - 1;
}

std::vector<std::size_t> BinMap::strips_touching(std::span<const Circle> circles) const {
  std::vector<std::size_t> all;
  for (const Circle& circle : circles) {
    const double reach = circle.radius + widest_strip_;
    const double x = circle.centre.real();
    const double y = circle.centre.imag();
    std::vector<std::size_t> strips =
        strip_index_.inside({{x - reach, y - reach}, {x + reach, y + reach}});
    std::erase_if(strips,
                  [&](std::size_t strip) { return strip_bounds_[strip].gap_to(circle) > 0; });
    std::ranges::set_union(std::exchange(all, {}), strips, std::back_inserter(all));
  }
  return all;
}

Cell BinMap::cell_at(std::size_t bin) const {
  if (is_volume() || places_.size() == 1) return cell_;
  // Traces beside a wide gap cannot stand for all of it.
  const double longest = 3 * bin_size();
  const auto step_from = [&](std::size_t from) {
    const Place step = places_[from + 1] - places_[from];
    return step * std::min(1.0, longest / std::sqrt(std::norm(step)));
  };
  return {(step_from(std::max<std::size_t>(bin, 1) - 1) +
           step_from(std::min(bin, places_.size() - 2))) /
          2.0};
}

std::vector<double> BinMap::bins_served(std::size_t bin, std::size_t classes) const {
  std::vector<double> served(classes, 1);
  if (is_evenly_filled_) return served;
  const double radius = fold_reach * bin_size();
  std::vector<double> lacking(classes);
  double all = 0;
  for (const std::size_t strip : strips_touching(std::array{Circle{places_[bin], radius}})) {
    for (std::size_t other = first_bin(strip); other < first_bin(strip + 1); ++other) {
      const double weight = bell(std::norm(places_[other] - places_[bin]) / (radius * radius));
      all += weight;
      const ClassSet missing = filled_[bin] & ~filled_[other];
      if (weight == 0 || missing.none()) continue;
      for (std::size_t i = 0; i < classes; ++i) lacking[i] += missing[i] ? weight : 0;
    }
  }
  for (std::size_t i = 0; i < classes; ++i) served[i] = all / (all - lacking[i]);
  return served;
}

}  // namespace gatherflow::migrate
