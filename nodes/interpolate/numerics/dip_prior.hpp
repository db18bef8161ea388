// Tells true wavenumbers from their aliases. A plane event lies on the line k = dip · f at every
// frequency, while its aliases lie on no line through the origin. So amplitudes are summed along
// those lines, and each wavenumber is weighted by the strongest line that passes through it: a soft
// form of the mask that is carried up from the unaliased low frequencies.
//
// The lines form a grid of dips, with the same axes as the wavenumbers.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "interpolate/numerics/plane_waves.hpp"

namespace gatherflow::interpolation {

/// The dips of one axis, which all windows share.
struct DipLines {
  /// `steepest` is the growth of the steepest line's wavenumber from one frequency bin to the next.
  DipLines(const Wavenumbers& wavenumbers, std::size_t axis, std::size_t bins, double steepest,
           double dominant_bin);

  std::size_t size() const { return crossings.columns(); }

  /// [bin][line]: the wavenumber that the line passes through, wrapped at Nyquist.
  Matrix<std::uint32_t> crossings;

  struct Claim {
    std::uint32_t line;
    std::uint32_t wavenumber;
  };
  /// For each bin: the crossings, and the wavenumbers between them with their nearest line.
  std::vector<std::vector<Claim>> claims;
};

/// The weights of one window, from 0 to 1. For one thread.
class DipPrior {
 public:
  /// `correlations` has a row of wavenumbers for each band. With no `lines`, all weights are 1.
  DipPrior(const Wavenumbers& wavenumbers, std::span<const DipLines> lines,
           Panel<const Bins> correlations);

  /// The weights at one frequency, with a row for each run of the last axis. Rows may be longer.
  void fill(std::size_t bin, Panel<float> weights);

 private:
  void add_band(std::size_t band, std::span<const Bins> correlations);

  const Wavenumbers& wavenumbers_;
  std::span<const DipLines> lines_;
  std::vector<float> strengths_;            // of each line
  std::vector<std::vector<float>> stages_;  // with the first axes turned from dips to wavenumbers
};

}  // namespace gatherflow::interpolation
