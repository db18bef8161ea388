// The inner loops of matching pursuit. Each frequency chooses other atoms, so here the vectors run
// along the atoms of one frequency.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "gatherflow/array.hpp"
#include "gatherflow/numerics/fft.hpp"
#include "gatherflow/numerics/fx_spectra.hpp"

namespace gatherflow::interpolation {

/// Up to `band_size` atoms that follow one another on the last axis.
struct AtomBlock {
  std::uint32_t wavenumber;  ///< of the first
  std::uint32_t offset;      ///< of the first, in a column of the Gram matrix
  std::uint32_t size;
};

/// Where only the best blocks are worked on, short ones hold fewer idle atoms.
inline constexpr std::size_t short_block = band_size / 2;

/// The atoms of a block: their correlations with the residual, and their weights, which are zero
/// past the block's size. An atom's score is weight · |correlation|².
struct Candidates {
  Bins correlations;
  PerBin weights;
};

/// An amount of one atom, with that atom's column of the Gram matrix.
struct Subtraction {
  const float* gram_re;
  const float* gram_im;
  Complex amount;
};

struct Pick {
  std::uint32_t candidate;  ///< `band_size` to a block
  float score;
};

/// The atoms among which one frequency chooses.
struct Sweep {
  std::span<const AtomBlock> blocks;
  Candidates* candidates = nullptr;  ///< for each block
  std::span<const Subtraction> pending = {};
  Pick best = {};
  bool has_short_blocks = false;
};

// `spectrum` and `weights` have an element for each wavenumber.

/// The best score in each block, at every frequency of a band.
void score_blocks(std::span<const AtomBlock> blocks, const Bins* spectrum, const PerBin* weights,
                  PerBin* scores);

/// Fills a row of `best` for each frequency with the blocks that score best there, to a sixteenth
/// of an octave, in their old order. `best` has no more columns than there are blocks.
void choose_blocks(std::span<const AtomBlock> blocks, const PerBin* scores, Panel<AtomBlock> best);

/// Sets the sweep's candidates from one frequency of a band.
void load_candidates(const Bins* spectrum, const PerBin* weights, std::size_t lane,
                     const Sweep& sweep);

/// In each sweep, takes the pending atoms out of the correlations, and finds the first candidate
/// with the best score, to three digits or more. Short sweeps are faster together, since their
/// latencies overlap.
void subtract_and_pick(std::span<Sweep* const> sweeps);

/// Lists the candidates that score above `least`. `picks` has room for all. Returns their number.
std::size_t pick_above(const Sweep& sweep, float least, Pick* picks);

}  // namespace gatherflow::interpolation
