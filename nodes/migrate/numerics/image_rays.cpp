#include "migrate/numerics/image_rays.hpp"

#include <algorithm>
#include <cmath>

namespace gatherflow::migrate {

double ImageRays::time_of(std::size_t knot) const {
  return std::max(start_ + step_ * static_cast<double>(knot), 0.0);
}

// By Dix's formula. The first layer reaches up to time zero.
std::vector<double> ImageRays::interval_squares(std::span<const double> velocities) const {
  constexpr double slowest = 0.25;  // of the rms velocity's square, for picks that cannot be
  std::vector<double> squares;
  for (std::size_t k = 0; k < velocities.size(); ++k) {
    const double square = velocities[k] * velocities[k];
    const double above = k > 0 ? time_of(k - 1) : 0;
    if (above == 0) {
      squares.push_back(square);
      continue;
    }
    const double moment = square * time_of(k) - velocities[k - 1] * velocities[k - 1] * above;
    squares.push_back(std::max(moment / step_, slowest * square));
  }
  return squares;
}

void ImageRays::add(Place place, std::span<const double> velocities) {
  std::vector<double> logs = interval_squares(velocities);
  for (double& value : logs) value = std::log(value) / 2;
  columns_.push_back({place, std::move(logs)});
}

// Of weighted least squares. For offsets z from the centroid, the normal equations are
// (g Σ|z|² + conj(g) Σz²) / 2 = Σ z f. Across a line the gradient is unknown, and taken as zero.
std::vector<Place> ImageRays::gradient_weights(Place place) const {
  std::vector<double> bells;
  double total = 0;
  Place centroid = 0;
  for (const Column& column : columns_) {
    total += bells.emplace_back(bell(std::norm(column.place - place) / (radius_ * radius_)));
    centroid += bells.back() * (column.place - place);
  }
  std::vector<Place> weights(columns_.size());
  if (std::ranges::count(bells, 0) + 2 > std::ssize(bells)) return weights;
  double spread = 0;
  Place skew = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const Place z = columns_[i].place - place - centroid / total;
    weights[i] = bells[i] * z;
    spread += bells[i] * std::norm(z);
    skew += bells[i] * z * z;
  }
  const double determinant = spread * spread - std::norm(skew);
  const bool is_wide = is_volume_ && determinant > 0.01 * spread * spread;
  const Place axis = std::polar(1.0, std::arg(skew) / 2);
  for (Place& weight : weights) {
    weight = is_wide ? 2.0 * (spread * weight - skew * std::conj(weight)) / determinant
                     : 2.0 * axis * (std::conj(axis) * weight).real() / (spread + std::abs(skew));
  }
  return weights;
}

std::vector<Place> ImageRays::drift_at(Place place, std::span<const double> velocities) const {
  const std::vector<Place> weights = gradient_weights(place);
  std::vector<Place> gradients(velocities.size());
  for (std::size_t i = 0; i < weights.size(); ++i) {
    for (std::size_t k = 0; k < gradients.size() && weights[i] != 0.0; ++k)
      gradients[k] += weights[i] * columns_[i].logs[k];
  }
  const std::vector<double> squares = interval_squares(velocities);
  std::vector<Place> drifts;
  Place slowness = 0;
  Place drift = 0;
  for (std::size_t k = 0; k < gradients.size(); ++k) {
    const double one_way = (time_of(k) - (k > 0 ? time_of(k - 1) : 0)) / 2;
    drift += squares[k] * (slowness - gradients[k] * (one_way / 2)) * one_way;
    slowness -= gradients[k] * one_way;
    drifts.push_back(drift);
  }
  return drifts;
}

}  // namespace gatherflow::migrate
