// Tells true wavenumbers from their aliases. A plane event lies on the line k = dip · f at every
// frequency, while its aliases lie on no line through the origin. So amplitudes are summed along
// those lines, and each wavenumber is weighted by the strongest line that passes through it: a soft
// form of the mask that is carried up from the unaliased low frequencies.
//
// Each axis has its own lines, through the spectrum's maxima over the other axes, and a
// wavenumber's weight is the product over the axes. That costs little on any number of axes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "interpolate/numerics/plane_waves.hpp"

namespace gatherflow::interpolation {

/// The lines of one axis, which all windows share.
struct DipLines {
  /// `steepest` is in wavenumber indices a frequency bin. Lines are one index apart at `sharp_bin`.
  DipLines(std::size_t wavenumbers, std::size_t bins, double steepest, double sharp_bin);

  /// [line][bin]: the wavenumber that the line passes through, wrapped at Nyquist.
  Matrix<std::uint32_t> crossings;
  /// For each bin, how many wavenumbers on either side of a crossing belong to its line.
  std::vector<std::size_t> margins;
};

/// The weights of one window, from 0 to 1.
class DipPrior {
 public:
  /// `correlations` has a row of wavenumbers for each band. With no `lines`, all weights are 1.
  DipPrior(const Wavenumbers& wavenumbers, std::span<const DipLines> lines,
           Panel<const Bins> correlations);

  /// The weights at one frequency, with a row for each run of the last axis. Rows may be longer.
  void fill(std::size_t bin, Panel<float> weights) const;

 private:
  void weigh_axis(std::size_t axis, std::size_t bin, std::span<float> weights) const;

  const Wavenumbers& wavenumbers_;
  std::span<const DipLines> lines_;
  std::vector<std::vector<float>> strengths_;  // of each line of each axis
};

}  // namespace gatherflow::interpolation
