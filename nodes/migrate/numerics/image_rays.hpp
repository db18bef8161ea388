// How far image rays drift sideways (Hubral, 1977).
//
// Time migration puts a point where the ray from it meets the surface at a right angle. With the
// interval velocity u and the one-way time τ, that ray has the horizontal slowness
// p = -∫ ∇ln u dτ, and has drifted by ∫ u² p dτ. Both hold for small angles.
#pragma once

#include <span>
#include <vector>

#include "migrate/numerics/kirchhoff.hpp"

namespace gatherflow::migrate {

class ImageRays {
 public:
  /// Velocities are given at knots, `step` seconds apart from `start`. Their gradients are
  /// fitted within `radius`.
  ImageRays(double start, double step, double radius, bool is_volume)
      : start_(start), step_(step), radius_(radius), is_volume_(is_volume) {}

  /// One of the places to fit to, with its rms velocities.
  void add(Place place, std::span<const double> velocities);

  /// At each knot, from a ray's place at the surface to its place at that time.
  std::vector<Place> drift_at(Place place, std::span<const double> velocities) const;

 private:
  struct Column {
    Place place;
    std::vector<double> logs;  // of u above each knot
  };

  double time_of(std::size_t knot) const;
  std::vector<double> interval_squares(std::span<const double> velocities) const;
  std::vector<Place> gradient_weights(Place place) const;

  double start_;
  double step_;
  double radius_;
  bool is_volume_;
  std::vector<Column> columns_;
};

}  // namespace gatherflow::migrate
