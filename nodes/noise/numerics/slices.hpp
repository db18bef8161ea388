// The filters against random noise, on the frequency slices of one patch.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "gatherflow/numerics/short_time.hpp"

namespace gatherflow::noise {

/// A patch's traces come line by line: so many along each, and so many lines.
using Shape = std::array<std::size_t, 2>;

inline constexpr std::size_t most_rank = 10;

/// Predicts the traces that are not live, since a hole looks like noise at every wavenumber.
void fill_holes(Shape shape, std::vector<bool> is_live, Panel<Bins> spectra);

/// The power of the noise in each bin, which is what lies evenly under all wavenumbers.
AlignedVector<PerBin> noise_floor(const ShortTimeTransform& transform, Shape shape,
                                  Panel<const Bins> spectra);

// Each of these replaces the spectra, [band][trace], by their signal.

/// Scales each wavenumber by how far the power around it stands above the noise.
void wiener_filter(const ShortTimeTransform& transform, Shape shape, const PerBin* noise,
                   Panel<Bins> spectra);

/// The tuned version of reference.hpp. With a `rank` it needs no `noise`.
void reduce_rank(Shape shape, std::size_t rank, const PerBin* noise, Panel<Bins> spectra);

/// Predicts each trace from those to its sides (Canales, 1984), and keeps of the error what
/// exceeds the noise.
void predict_across(Shape shape, const PerBin* noise, Panel<Bins> spectra);

}  // namespace gatherflow::noise
