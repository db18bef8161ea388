// The piece of the earth around one shot, on the grid of the finite differences.
#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <vector>

#include "gatherflow/array.hpp"
#include "synth/numerics/strata.hpp"

namespace gatherflow::synth {

/// The layers under a place on the line.
using LayersUnder = std::function<std::vector<Layer>(double x)>;

/// Each matrix has a row for each column of the grid. Row 0 of the grid lies above the sea, in
/// more water.
struct WaveGrid {
  static constexpr std::size_t border = 32;  ///< cells that absorb, on top and at either side
  static constexpr std::size_t sea_level = border + 16;  ///< with room for a ghost's mirror image

  /// A cell's width over its height. A reflection needs the beds to half of its wavelength.
  static constexpr double aspect = 1.5;

  /// From `left` to `right` between the borders, and as deep as an echo comes from in `duration`.
  WaveGrid(const LayersUnder& layers_under, double left, double right, double cell_width,
           double duration);

  std::size_t columns() const { return modulus.rows(); }
  double column_at(double x) const { return (x - origin) / cell; }
  double height() const { return cell / aspect; }
  /// The rows that a wave can enter within so many seconds of leaving the surface.
  std::size_t rows_within(double seconds) const;
  /// The longest time step that is stable.
  double stable_step() const;

  double cell;    ///< its width
  double origin;  ///< x of column 0
  Matrix<float> modulus;
  Matrix<float> across_lightness;
  Matrix<float> down_lightness;
  std::vector<double> earliest;  ///< the least time down to each row
  double fastest = sea_velocity;
};

}  // namespace gatherflow::synth
