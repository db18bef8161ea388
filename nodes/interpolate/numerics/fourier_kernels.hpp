// The inner loops of the Fourier methods, on the widest vectors that the processor has.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "interpolate/numerics/bins.hpp"
#include "numerics/fft.hpp"

namespace gatherflow::interpolation {

// Sums along one axis, between places x and the 2H + 1 wavenumbers k = -H..H. `phasors` has a row
// for each place, with exp(ikx) for k = 1..H. The other two arrays have a row of `width` elements
// for each place or wavenumber. Opposite wavenumbers share their products, which halves the work.

/// spectrum[k] = Σ exp(-ikx) values[x], or that much more if `accumulate`.
void sum_over_places(Panel<const Complex> phasors, const Bins* values, std::size_t width,
                     bool accumulate, Bins* spectrum);

/// values[x] = Σ exp(ikx) spectrum[k].
void sum_over_wavenumbers(Panel<const Complex> phasors, const Bins* spectrum, std::size_t width,
                          Bins* values);

/// The correlations of one frequency's residual with every atom, in aligned rows.
struct Correlations {
  float* re;
  float* im;
  const float* weights;
  std::size_t row_size;  ///< a multiple of `band_size`
  /// Where each row starts within an atom's column of the Gram matrix.
  std::span<const std::uint32_t> gram_rows;
};

/// An amount of one atom, with that atom's column of the Gram matrix.
struct Subtraction {
  const float* gram_re;
  const float* gram_im;
  Complex amount;
};

struct Pick {
  std::uint32_t atom;
  float score;  ///< weight · |correlation|²
};

/// Takes the atoms out of the correlations, and returns the first atom with the best score.
Pick subtract_and_pick(const Correlations& correlations, std::span<const Subtraction> atoms);

/// Lists the atoms that score above `least`. `picks` has room for all. Returns their number.
std::size_t pick_above(const Correlations& correlations, float least, Pick* picks);

/// One step of FISTA. With z = ahead + gradient and t² = squared_threshold / weight, the new model
/// is z · max(0, 1 - t/|z|), and `ahead` lies beyond it by `momentum` times the model's change.
void shrink_and_advance(std::span<const Bins> gradient, const PerBin* inverse_weights,
                        const PerBin& squared_threshold, float momentum, Bins* model, Bins* ahead);

}  // namespace gatherflow::interpolation
