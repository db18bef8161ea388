// An even grid under traces that lie unevenly along a line.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "gatherflow/array.hpp"

namespace gatherflow::noise {

/// The usual distance between rising positions, which neither gaps nor twins sway. 0 if all are
/// equal.
double usual_step(std::span<const double> positions);

/// Trace i is Σ weights[i][k] · cell[first[i] + k].
struct LineGrid {
  /// The positions rise, and are not all equal.
  explicit LineGrid(std::span<const double> positions);
  /// For traces that lie on some of `count` cells.
  LineGrid(std::vector<std::size_t> taken, std::size_t count);

  /// So many events are told apart at a frequency, by the filters that predict along it.
  std::size_t order() const { return std::min<std::size_t>(4, first.size() / 3); }

  /// True if the traces are the cells.
  bool is_plain = true;
  double spacing = 0;
  std::size_t cells = 0;
  std::vector<std::size_t> first;
  Matrix<float> weights;
  /// The lower band of Wᵀ W, for those weights: [i][d] is its element (i, i − d).
  Matrix<float> normal;
};

}  // namespace gatherflow::noise
