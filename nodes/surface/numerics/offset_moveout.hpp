// Moves a trace from one offset to another, along the hyperbolas of a rough velocity function.
#pragma once

#include <span>
#include <vector>

#include "gatherflow/array.hpp"
#include "surface/numerics/line_grid.hpp"

namespace gatherflow::surface {

class OffsetMoveout {
 public:
  /// `velocities` are rms, for each sample of the grid.
  OffsetMoveout(const LineGrid& grid, std::span<const double> velocities);

  /// Adds `weight` times the trace, as it would be at `offset`, to samples from `start` on.
  void add(const RecordedTrace& trace, float weight, double offset, double start,
           std::span<float> out) const;

  /// sin² of the angle in the water of the primary that arrives at each sample, so many stations
  /// from its source.
  void squared_sines(std::size_t stations, std::span<float> out) const;

 private:
  LineGrid grid_;
  Matrix<float> slowness_squared_;  ///< [offset][time of arrival], in samples a unit of distance
};

/// The velocities that stack the near offsets around a midpoint best, of those that are the water's
/// down to the sea floor and rise steadily below.
std::vector<double> find_velocities(const LineGrid& grid, std::span<const Shot> shots,
                                    double midpoint);

}  // namespace gatherflow::surface
