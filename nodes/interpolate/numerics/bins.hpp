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

inline void add_scaled(const Bins& from, float weight, Bins& to) {
  for (std::size_t i = 0; i < band_size; ++i) to.re[i] += weight * from.re[i];
  for (std::size_t i = 0; i < band_size; ++i) to.im[i] += weight * from.im[i];
}

inline Bins scaled(const Bins& bins, float weight) {
  Bins result;
  for (std::size_t i = 0; i < band_size; ++i) result.re[i] = weight * bins.re[i];
  for (std::size_t i = 0; i < band_size; ++i) result.im[i] = weight * bins.im[i];
  return result;
}

inline PerBin power(const Bins& bins) {
  PerBin result;
  for (std::size_t i = 0; i < band_size; ++i) {
    result[i] = bins.re[i] * bins.re[i] + bins.im[i] * bins.im[i];
  }
  return result;
}

}  // namespace gatherflow::interpolation
