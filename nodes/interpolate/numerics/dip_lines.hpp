// The lines k = dip · f through the spectra of a window, and the sums and maxima along them.
// On several axes the lines form a grid of dips, with the same axes as the wavenumbers.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "interpolate/numerics/plane_waves.hpp"
#include "interpolate/numerics/routes.hpp"

namespace gatherflow::interpolation {

/// The dips of one axis, which all windows share. Routes go by whole vectors on the last axis, and
/// by single elements on the others.
struct DipLines {
  /// `steepest` is the growth of the steepest line's wavenumber from one frequency bin to the next.
  DipLines(const Wavenumbers& wavenumbers, std::size_t axis, std::size_t bins, double steepest,
           double dominant_bin);

  std::size_t wavenumber_count;
  std::size_t line_count;
  /// For each bin: to each line from the wavenumber that it passes through, wrapped at Nyquist.
  std::vector<Routes> crossings;
  /// For each bin: to each wavenumber from the lines that cross it, or are the nearest to it.
  std::vector<Routes> claims;
};

/// The length of an array with a value for each line of the grid, and the last axis padded.
std::size_t dip_grid_size(std::span<const DipLines> lines);

/// A value from 0 to 1, in so many steps.
using Level = std::uint8_t;
inline constexpr float top_level = 255;

/// The first bins of a band.
struct BinRange {
  std::size_t first;
  std::size_t count;
};

/// Adds a band's amplitudes, which are at most 1, to the lines that cross them, as levels. Each
/// frequency's are divided by the root of their peak, so that weak frequencies have a say.
void add_along_lines(std::span<const DipLines> lines, BinRange bins, std::span<const Bins> spectrum,
                     float* sums);

/// Gives each wavenumber of a band the square of the greatest strength among `least` and the lines
/// that claim it. `strengths` has `array_alignment` spare elements at its end.
void take_strongest_lines(std::span<const DipLines> lines, BinRange bins, const Level* strengths,
                          Level least, std::span<PerBin> weights);

}  // namespace gatherflow::interpolation
