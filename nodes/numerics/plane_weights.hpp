// Linear interpolation between points that lie anywhere in a plane, or along a line.
#pragma once

#include <array>
#include <compare>
#include <complex>
#include <cstddef>
#include <vector>

namespace gatherflow {

/// The share that each of a few points has in a value. The shares add up to 1.
class Blend {
 public:
  struct Term {
    std::size_t index = 0;
    double weight = 0;

    auto operator<=>(const Term&) const = default;  // NOLINT(*-use-nullptr): a false alarm
  };

  static Blend only(std::size_t index) {
    Blend blend;
    blend.add(index, 1);
    return blend;
  }

  void add(std::size_t index, double weight) {
    if (weight > 0) terms_.at(count_++) = {index, weight};
  }
  const Term* begin() const { return terms_.data(); }
  const Term* end() const { return terms_.data() + count_; }

  auto operator<=>(const Blend&) const = default;  // NOLINT(*-use-nullptr): a false alarm

 private:
  std::array<Term, 4> terms_{};
  std::size_t count_ = 0;
};

/// Bilinear on a full grid, and otherwise linear in Delaunay triangles. Beyond the points, a place
/// gets the blend of the nearest place on their outline.
class PlaneWeights {
 public:
  using Point = std::complex<double>;

  struct Found {
    Blend blend;
    double distance = 0;  ///< beyond the outline
  };

  /// At least two points, and no two the same.
  explicit PlaneWeights(std::vector<Point> points);

  Found at(Point place) const;

  Point lowest() const { return {columns_.front(), rows_.front()}; }
  Point highest() const { return {columns_.back(), rows_.back()}; }

 private:
  bool is_grid() const { return columns_.size() * rows_.size() == points_.size(); }
  Found on_grid(Point place) const;
  Found on_outline(Point place) const;
  void fill_buckets();
  std::array<std::size_t, 2> bucket_of(Point place) const;

  std::vector<Point> points_;
  std::vector<double> columns_;    ///< every x, rising
  std::vector<double> rows_;       ///< every y
  std::vector<std::size_t> grid_;  ///< the point in each column of each row

  std::vector<std::array<std::size_t, 3>> triangles_;
  std::vector<std::array<std::size_t, 2>> outline_;
  std::size_t buckets_a_side_ = 1;
  std::vector<std::vector<std::size_t>> buckets_;  ///< the triangles that may reach into each
};

}  // namespace gatherflow
