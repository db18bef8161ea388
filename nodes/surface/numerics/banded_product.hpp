// The product of two banded complex matrices at every frequency: M(s, g) = Σ X(s, k) Y(k, g).
// Each vector lane has a frequency, so the band costs nothing and no value is shuffled.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "gatherflow/numerics/fx_spectra.hpp"

namespace gatherflow::surface {

/// Numbers the points of the grid along the line.
using Station = std::ptrdiff_t;

/// The rows of X and M come in tiles, whose rows follow each other as signals.
struct RowTile {
  static constexpr std::size_t rows = 4;
  static constexpr Station columns = 3;  ///< taken at once; it divides `first` and `width`

  std::size_t signal;  ///< the first
  Station first;
  Station width;
};

/// Column g of Y has a signal for each k from g − `above` to g + `below`, and `padding` signals of
/// zeros to each side.
struct BandedColumns {
  static constexpr Station padding = RowTile::columns - 1;

  Station above;
  Station below;
  Station first;
  /// From column `first` on, its first signal in band 0. Null where no tile reaches.
  std::vector<const float*> columns;
  std::size_t band_floats;
};

/// Sets `product`, which has the shape of `rows`, to M times the `response` of each bin.
void multiply_banded(const FxSpectra& rows, std::span<const RowTile> tiles, const BandedColumns& y,
                     std::span<const float> response, FxSpectra& product);

}  // namespace gatherflow::surface
