// The trace between any two places of a line, from the traces that were recorded.
//
// By reciprocity a trace is known by its midpoint and the size of its offset. The nearest ones are
// moved to the offset that is wanted, and summed with the weights of ordinary kriging. That one
// rule gives the near offsets, dead traces, missing shots and positions off the grid.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "gatherflow/numerics/point_index.hpp"
#include "surface/numerics/offset_moveout.hpp"

namespace gatherflow::surface {

class Wavefield {
 public:
  /// The shots rise, and their samples must outlive it. `hertz` is their dominant frequency.
  Wavefield(const LineGrid& grid, std::span<const Shot> shots, std::span<const double> velocities,
            double hertz);

  const OffsetMoveout& moveout() const { return moveout_; }

  /// Adds `weight` times that trace, without the direct wave, to the grid's samples.
  void add_trace(double one_end, double other_end, float weight, std::span<float> out) const;

 private:
  Point point_at(double midpoint, double offset) const;
  double shift_to_shots(double one_end, double other_end) const;
  void mute_direct_wave(double offset, double sea_floor, std::span<float> trace) const;

  LineGrid grid_;
  double radians_a_distance_;
  double path_;  ///< in the water, of the first multiple
  OffsetMoveout moveout_;
  std::vector<RecordedTrace> traces_;
  std::vector<double> sea_floors_;
  std::array<std::vector<double>, 2> sources_;  ///< those with receivers above them, and below
  std::optional<PointIndex> index_;
};

}  // namespace gatherflow::surface
