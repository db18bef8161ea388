// Products with a PulseMatrix, and banded normal equations on some of its columns.
// Vectors of rows have `padded_rows()` values and are aligned.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "deconvolve/numerics/pulse_matrix.hpp"

namespace gatherflow::deconvolution {

/// The stride of a BandMatrix is a multiple of this.
inline constexpr std::size_t band_block = 16;

/// The lower half of a symmetric matrix. Column j holds `heights[j]` values from the diagonal down,
/// and then zeros.
struct BandMatrix {
  float* column(std::size_t j) { return values.data() + j * stride; }
  const float* column(std::size_t j) const { return values.data() + j * stride; }

  std::vector<std::uint32_t> heights;
  std::vector<std::int32_t> members;  ///< the columns of G that it stands for, and padding
  std::size_t stride = 0;
  AlignedVector<float> values;
};

/// out = Gᵀ·rows, in whole blocks.
void correlate_columns(const PulseMatrix& matrix, const float* rows, float* out);

/// rows -= Σ amplitudes[k] · column chosen[k].
void subtract_columns(const PulseMatrix& matrix, std::span<const std::uint32_t> chosen,
                      const float* amplitudes, float* rows);

/// gram = Gᵀ·diag(weights)·G on the chosen columns, which are in rising order.
void weighted_gram(const PulseMatrix& matrix, std::span<const std::uint32_t> chosen,
                   const float* weights, BandMatrix& gram);

/// GᵀG on all the columns, from which `select_gram` takes that on the chosen ones.
BandMatrix whole_gram(const PulseMatrix& matrix);
void select_gram(const BandMatrix& whole, const PulseMatrix& matrix,
                 std::span<const std::uint32_t> chosen, BandMatrix& gram);

/// excess = (|gradient| - threshold)·scales, or 0 where that is within 1% of the threshold.
void threshold_excess(std::span<const float> gradient, float threshold, const float* scales,
                      float* excess);

/// Lists the local maxima of `excess` that are no side lobe of a stronger one, and counts them.
/// `excess` has `padded_rows()` zeros on either side, and `peaks` room for `padded_rows()`.
std::size_t find_main_lobes(const PulseMatrix& matrix, const float* excess, std::uint32_t* peaks);

/// Σ x²/(2·corner) below the corner, and Σ |x| - corner/2 above it. A corner of 0 gives ‖x‖₁.
double huber_norm(std::span<const float> rows, float corner);

/// Solves a positive definite system for two right-hand sides in place, and destroys the matrix.
void solve_band(BandMatrix& matrix, float* first, float* second);

}  // namespace gatherflow::deconvolution
