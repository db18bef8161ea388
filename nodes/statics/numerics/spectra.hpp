// Sums and products of spectra. The result says how many of their bands count.
#pragma once

#include <span>

#include "gatherflow/numerics/fx_spectra.hpp"

namespace gatherflow::statics {

using Spectrum = AlignedVector<Bins>;

/// The spectrum's values, for sums that treat the real and the imaginary parts alike.
inline std::span<float> floats_of(Spectrum& spectrum) {
  return {reinterpret_cast<float*>(spectrum.data()), spectrum.size() * 2 * band_size};
}

/// exp(i · `radians` · bin), which makes a trace earlier.
Spectrum phase_ramp(std::size_t bands, double radians);

/// stack += trace · first · second.
void turn_and_stack(std::span<const Bins> trace, const Spectrum& first, const Spectrum& second,
                    Spectrum& stack);

/// With x that product, sum += x · conj(pilot − x).
void correlate_with_others(std::span<const Bins> trace, const Spectrum& first,
                           const Spectrum& second, const Spectrum& pilot, Spectrum& sum);

}  // namespace gatherflow::statics
