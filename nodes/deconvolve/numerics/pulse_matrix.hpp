// The operator G as a band: each column holds only the rows that its pulse covers.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "gatherflow/methods/absorption.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"

namespace gatherflow::deconvolution {

/// Columns start and end on multiples of this many rows, so that kernels need no remainders.
inline constexpr std::size_t row_block = 8;

constexpr std::size_t whole_blocks(std::size_t rows) { return round_up(rows, row_block); }

/// G, scaled so that its largest value is 1. Where absorption has made the pulses far wider than
/// the wavelet, only every few samples have a column, so that its size stays linear in the rows.
struct PulseMatrix {
  struct Column {
    std::size_t offset = 0;  ///< in `values`
    std::uint32_t begin = 0;
    std::uint32_t end = 0;
  };

  /// `row_block` neighbouring columns, row after row, so that Gᵀ·y needs no sums across a vector.
  struct Strip {
    std::uint32_t begin = 0;
    std::uint32_t end = 0;
    std::uint32_t lobe_reach = 0;  ///< in columns, from a pulse's main lobe to its side lobes
  };

  /// With `balance`, the columns are also scaled to one norm.
  PulseMatrix(const AbsorbedWavelet& wavelet, std::span<const double> loss, bool balance);

  std::size_t size() const { return columns.size(); }
  /// The length of the vectors that kernels read and write rows of; zeros follow `rows`.
  std::size_t padded_rows() const { return whole_blocks(rows); }
  std::span<const float> column(std::size_t j) const {
    return {values.data() + columns[j].offset, columns[j].end - columns[j].begin};
  }
  std::size_t bytes() const;

  std::size_t rows = 0;
  std::vector<std::uint32_t> samples;  ///< of the reflectivity, for each column
  AlignedVector<float> values;
  std::vector<Column> columns;
  AlignedVector<float> strip_values;
  std::vector<Strip> strips;
  std::vector<float> norms;
  std::vector<float> gains;                ///< what each column was multiplied by
  std::vector<std::uint32_t> peak_rows;    ///< where each column is largest
  std::vector<std::uint32_t> overlap_end;  ///< no column from this one on shares rows with it
  double half_periods = 0;                 ///< of the pulses, in the whole trace
  float typical_norm = 0;
  float weak_norm = 0;  ///< which nine columns in ten exceed
  std::size_t typical_length = 0;
};

double sum_of_magnitudes(std::span<const float> values);
/// The value that this share of `values` lies below.
float quantile(std::vector<float> values, double share);
/// The same for the magnitudes of those that are not zero.
float magnitude_quantile(std::span<const float> values, double share);

}  // namespace gatherflow::deconvolution
