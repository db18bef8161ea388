#include "statics/numerics/layout.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <iterator>
#include <map>
#include <numeric>
#include <utility>

#include "gatherflow/numerics/point_index.hpp"
#include "numerics/support/random.hpp"

namespace gatherflow::statics {

// Adding 0 turns −0 into 0.
std::size_t Stations::Hash::operator()(Place place) const {
  return Random(3 * std::bit_cast<std::uint64_t>(place.real() + 0.0) +
                std::rotr(std::bit_cast<std::uint64_t>(place.imag() + 0.0), 32))
      .bits();
}

Stations::Station& Stations::meet(Place place) {
  const auto [found, is_new] = numbers_.try_emplace(place, stations_.size());
  if (is_new) stations_.push_back({place});
  return stations_[found->second];
}

std::optional<std::size_t> Stations::find(Place place) const {
  const auto found = numbers_.find(place);
  return found == numbers_.end() ? std::nullopt : std::optional(found->second);
}

void Layout::add_idle(Both<Place> ends) {
  for (const std::size_t side : {0U, 1U}) stations_[side].meet(ends[side]);
}

void Layout::add_gather(Place centre, std::span<const Both<Place>> traces) {
  for (const Both<Place>& ends : traces) {
    for (const std::size_t side : {0U, 1U}) {
      Stations::Station& station = stations_[side].meet(ends[side]);
      ++station.traces;
      station.last_gather = gathers();
    }
    squared_offsets_ += std::norm(ends[1] - ends[0]);
    ++traces_;
  }
  centres_.push_back(centre);
  folds_.push_back(static_cast<std::uint32_t>(traces.size()));
}

void Layout::close() {
  constexpr double reach = 2.3;  // bins: two to each side of a line, and a volume's diagonals
  if (gathers() == 0) return;
  std::vector<Point> points;
  for (const Place centre : std::exchange(centres_, {}))
    points.push_back({centre.real(), centre.imag()});
  const PointIndex index(std::move(points), 2);
  near_.resize(gathers());
  last_needed_.resize(gathers());
  std::iota(last_needed_.begin(), last_needed_.end(), 0);
  last_user_ = last_needed_;
  for (std::uint32_t gather = 0; gather < gathers(); ++gather) {
    const Point& own = index.points()[gather];
    const auto distance_to = [&](std::size_t other) {
      return std::hypot(index.points()[other][0] - own[0], index.points()[other][1] - own[1]);
    };
    std::vector<std::size_t> nearest = index.nearest(own, most_near + 1);
    std::erase_if(nearest, [&](std::size_t other) { return distance_to(other) == 0; });
    for (std::size_t k = 0; k < nearest.size(); ++k) {
      const auto other = static_cast<std::uint32_t>(nearest[k]);
      const double distance = distance_to(other) / distance_to(nearest[0]);
      if (distance > reach) break;
      near_[gather].at(k) = {other, static_cast<float>(distance)};
      last_needed_[gather] = std::max(last_needed_[gather], other);
      last_user_[other] = std::max(last_user_[other], gather);
    }
  }
}

std::vector<Layout::Near> Layout::near(std::size_t gather) const {
  return {near_[gather].begin(), std::ranges::find(near_[gather], 0.0F, &Near::distance)};
}

double Layout::usual_offset() const {
  return std::sqrt(squared_offsets_ / std::max<double>(traces_, 1));
}

// The values are averaged onto the corners of a coarse grid and read back, both times bilinearly.
void remove_trend(const Stations& stations, double length, std::span<double> values) {
  std::map<std::array<double, 2>, std::array<double, 2>> corners;  // the sum and the weight
  const auto for_each_corner = [&](const Stations::Station& station, const auto& body) {
    const Place cell = (station.place - stations.all()[0].place) / length;
    for (const double x : {std::floor(cell.real()), std::floor(cell.real()) + 1}) {
      for (const double y : {std::floor(cell.imag()), std::floor(cell.imag()) + 1})
        body(corners[{x, y}], (1 - std::abs(cell.real() - x)) * (1 - std::abs(cell.imag() - y)));
    }
  };
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (stations.all()[i].traces == 0) continue;
    for_each_corner(stations.all()[i], [&](std::array<double, 2>& corner, double share) {
      corner = {corner[0] + share * values[i], corner[1] + share};
    });
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (stations.all()[i].traces == 0) continue;
    double sum = 0;
    double weight = 0;
    for_each_corner(stations.all()[i], [&](const std::array<double, 2>& corner, double share) {
      sum += share * corner[0];
      weight += share * corner[1];
    });
    values[i] -= sum / weight;
  }
}

}  // namespace gatherflow::statics
