// The unit of work of the Fourier methods. All frequencies of a window share one geometry, so they
// go through its operators side by side, one in each vector lane.
#pragma once

#include <array>
#include <cstddef>

#include "gatherflow/array.hpp"

namespace gatherflow::interpolation {

/// The frequencies in a band: a whole number of vectors on every processor.
inline constexpr std::size_t band_size = 16;

/// A real number for each frequency of a band.
struct alignas(array_alignment) PerBin : std::array<float, band_size> {};

/// A complex number for each frequency of a band.
struct Bins {
  PerBin re;
  PerBin im;
};

inline std::size_t bands_for(std::size_t bins) { return (bins + band_size - 1) / band_size; }

/// Rounded up to whole bands, and so to whole vectors.
inline std::size_t padded(std::size_t count) { return bands_for(count) * band_size; }

}  // namespace gatherflow::interpolation
