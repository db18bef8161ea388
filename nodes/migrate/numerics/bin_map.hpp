// The bins of a survey as strips, and what each trace in them stands for.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "gatherflow/numerics/point_index.hpp"
#include "migrate/numerics/bin_places.hpp"
#include "migrate/numerics/offset_classes.hpp"
#include "migrate/numerics/strip.hpp"

namespace gatherflow::migrate {

/// Safe on any thread.
class BinMap {
 public:
  /// For one bin or more, in the order of the image. `filled` has the classes that each has traces
  /// of.
  BinMap(std::vector<Place> places, std::vector<ClassSet> filled, const Cell& typical);

  std::span<const Place> places() const { return places_; }
  bool is_volume() const { return is_plane(cell_); }
  double bin_size() const { return longer_side(cell_); }

  /// Strips count from 0. That after the last starts at the number of bins.
  std::size_t first_bin(std::size_t strip) const { return strip_starts_[strip]; }
  std::size_t strip_of(std::size_t bin) const;
  const Circle& bounds_of(std::size_t strip) const { return strip_bounds_[strip]; }
  /// Those that reach into any of the circles, in order.
  std::vector<std::size_t> strips_touching(std::span<const Circle> circles) const;

  /// On a line it follows the course, and the spacing there.
  Cell cell_at(std::size_t bin) const;
  /// For each class, how many bins the traces of this one stand for: 1, or more where its
  /// neighbours lack the class.
  std::vector<double> bins_served(std::size_t bin, std::size_t classes) const;

 private:
  std::vector<Place> places_;
  std::vector<ClassSet> filled_;
  Cell cell_;
  bool is_evenly_filled_;
  std::vector<std::size_t> strip_starts_;
  std::vector<Circle> strip_bounds_;
  double widest_strip_ = 0;  // a radius
  PointIndex strip_index_;
};

}  // namespace gatherflow::migrate
