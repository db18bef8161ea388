// Tells true wavenumbers from their aliases. A plane event lies on the line k = dip · f at every
// frequency, while its aliases lie on no line through the origin. So amplitudes are summed along
// those lines, and each wavenumber is weighted by the strongest line that passes through it: a soft
// form of the mask that is carried up from the unaliased low frequencies.
#pragma once

#include <cstddef>
#include <span>

#include "interpolate/numerics/dip_lines.hpp"

namespace gatherflow::interpolation {

/// The weights of one window, above 0 and up to 1.
class DipPrior {
 public:
  /// `correlations` has a row of wavenumbers for each band, of whose frequencies the first
  /// `bins` matter. With no `lines`, all weights are 1.
  DipPrior(std::span<const DipLines> lines, Panel<const Bins> correlations, std::size_t bins);

  /// `weights` has an element for each wavenumber.
  void fill(std::size_t band, std::span<PerBin> weights) const;

 private:
  BinRange bins_of(std::size_t band) const;

  std::span<const DipLines> lines_;
  std::size_t bins_;
  AlignedVector<Level> strengths_;  // of each line
};

}  // namespace gatherflow::interpolation
