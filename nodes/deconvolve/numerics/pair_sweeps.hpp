// Coordinate descent on ½‖y - G·r‖² + threshold·‖r‖₁, two neighbouring samples at a time.
//
// Neighbours' pulses are almost alike. One at a time they would trade amplitude only slowly, while
// the exact minimum over both moves a spike to its place at once.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "deconvolve/numerics/band_kernels.hpp"

namespace gatherflow::deconvolution {

/// GᵀG by whole rows. Those of a block of columns, and the one after, cover the same aligned range.
struct GramRows {
  struct Block {
    std::size_t offset = 0;  ///< in `values`
    std::uint32_t begin = 0;
    std::uint32_t end = 0;
  };

  explicit GramRows(const BandMatrix& whole);

  AlignedVector<float> values;
  std::vector<Block> blocks;
  std::vector<float> diagonal;
  std::vector<float> beside_diagonal;  ///< between each column and the next
};

/// The arrays are by column and aligned, with `row_block` more elements than the padded columns.
struct PairState {
  float* amplitudes;
  float* gradient;       ///< Gᵀ(y - G·r), which a sweep keeps so
  const float* scales;   ///< 0 where there may be no spike
  float* pulls;          ///< room, with zeros on either side
  std::uint32_t* pairs;  ///< room
  float least_move = 0;  ///< a step with no more ‖G·step‖² is not worth its cost
};

struct SweepResult {
  double misfit_fall = 0;  ///< of ‖y - G·r‖²
  double moved = 0;        ///< Σ ‖G·step‖²
};

/// Visits each spike, and each peak of the gradient above the threshold, with one neighbour.
SweepResult sweep_pairs(const GramRows& gram, const PairState& state, float threshold);

}  // namespace gatherflow::deconvolution
