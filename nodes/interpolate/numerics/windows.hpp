// Cuts scattered traces into overlapping spatial windows, in which events are nearly plane.
#pragma once

#include <cstddef>
#include <vector>

#include "gatherflow/methods/interpolate.hpp"
#include "interpolate/numerics/plane_waves.hpp"
#include "interpolate/numerics/point_index.hpp"

namespace gatherflow::interpolation {

inline constexpr double most_wavenumbers = 1 << 20;

/// The traces or the targets of a window, sorted by place.
struct Members {
  std::vector<std::size_t> rows;  ///< in the problem's arrays
  std::vector<Point> places;      ///< from the window's centre, in cells
  std::vector<float> shares;      ///< how much this window counts there; not normalized

  std::size_t size() const { return rows.size(); }
};

struct Window {
  Members traces;
  Members targets;
  /// Of each trace in the fit. They sum to one, and traces that crowd together share theirs.
  std::vector<float> weights;
};

/// Distances are in cells. A cell is the nominal step, unless the traces are much denser or much
/// sparser than that. Axes on which nothing varies are left out.
class Tiling {
 public:
  Tiling(const InterpolationProblem& problem, const FourierOptions& options);

  /// The same in every window.
  const Wavenumbers& wavenumbers() const { return wavenumbers_; }
  /// The length of a cell on each axis, in steps.
  const Point& cells() const { return cells_; }

  /// The windows that hold a target. Some may hold no trace.
  std::size_t size() const { return tiles_.size(); }
  Window window(std::size_t index) const;

 private:
  /// The windows along one axis.
  struct Row {
    double first_centre = 0;
    double hop = 1;
    double length = 1;
    std::int64_t count = 1;

    Row() = default;
    Row(double low, double high, double wanted_length, double overlap);
    double centre(std::int64_t tile) const { return first_centre + hop * tile; }
    /// From -1 to 1 across a window, and 0 on the side where no other window follows.
    double outwardness(std::int64_t tile, double place) const;
  };
  using Tile = std::array<std::int64_t, most_axes>;
  struct Layout;

  Tiling(Layout layout, const FourierOptions& options);
  void list_tiles();
  Members members(const PointIndex& index, const Tile& tile) const;

  Point cells_;
  PointIndex traces_;
  PointIndex targets_;
  std::vector<float> crowding_;  // for each trace: how many lie within a cell of it
  std::array<Row, most_axes> rows_;
  Wavenumbers wavenumbers_;
  std::vector<Tile> tiles_;
};

}  // namespace gatherflow::interpolation
