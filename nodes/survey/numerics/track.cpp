#include "survey/numerics/track.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gatherflow::survey {

Track::Track(std::span<const Place> corners) {
  for (const Place corner : corners) {
    const double step = corners_.empty() ? 0 : std::abs(corner - corners_.back());
    if (!corners_.empty() && step < 1e-6) continue;
    distances_.push_back(corners_.empty() ? 0 : distances_.back() + step);
    corners_.push_back(corner);
  }
  if (corners_.size() < 2) throw std::invalid_argument("a line needs two places that differ");
  if (corners_.size() == 2) return;

  constexpr double fewest_marks = 4000;
  std::vector<Point> marks;
  for (std::size_t leg = 0; leg + 1 < corners_.size(); ++leg) {
    const double count =
        std::ceil((distances_[leg + 1] - distances_[leg]) / length() * fewest_marks);
    for (std::size_t k = 0; k < static_cast<std::size_t>(count); ++k) {
      const Place mark = corners_[leg] + (corners_[leg + 1] - corners_[leg]) * ((k + 0.5) / count);
      marks.push_back({mark.real(), mark.imag()});
      leg_of_mark_.push_back(leg);
    }
  }
  marks_.emplace(std::move(marks), 2);
}

std::size_t Track::leg_at(double distance) const {
  return std::upper_bound(distances_.begin() + 1, distances_.end() - 1, distance) -
         distances_.begin() - 1;
}

Place Track::direction_of(std::size_t leg) const {
  return (corners_[leg + 1] - corners_[leg]) / (distances_[leg + 1] - distances_[leg]);
}

Place Track::at(double distance) const {
  const std::size_t leg = leg_at(distance);
  return corners_[leg] + direction_of(leg) * (distance - distances_[leg]);
}

Place Track::direction_at(double distance) const { return direction_of(leg_at(distance)); }

double Track::distance_to(Place place) const {
  const std::size_t last = corners_.size() - 2;
  const std::size_t near =
      marks_ ? leg_of_mark_[marks_->nearest({place.real(), place.imag()}).index] : 0;
  double best = 0;
  double least = HUGE_VAL;
  for (std::size_t leg = near > 0 ? near - 1 : 0; leg <= std::min(near + 1, last); ++leg) {
    const Place seen = (place - corners_[leg]) * std::conj(direction_of(leg));
    const double along = std::clamp(seen.real(), leg == 0 ? -HUGE_VAL : 0,
                                    leg == last ? HUGE_VAL : distances_[leg + 1] - distances_[leg]);
    if (const double miss = std::norm(seen - along); miss < least) {
      least = miss;
      best = distances_[leg] + along;
    }
  }
  return best;
}

}  // namespace gatherflow::survey
