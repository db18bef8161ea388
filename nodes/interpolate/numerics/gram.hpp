// The inner products of a window's plane waves, which all its frequencies share.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "interpolate/numerics/pursuit_kernels.hpp"
#include "interpolate/numerics/tiling.hpp"

namespace gatherflow::interpolation {

/// G(a, b) = Σ weight · exp(-2πi (kₐ - k_b)·x) depends only on kₐ - k_b, so it is kept as one grid
/// of differences, and each column is a shifted part of that grid.
/// Atoms are named by their offsets in that grid.
class Gram {
 public:
  Gram(const Window& window, const Wavenumbers& wavenumbers, const PlaneWaves& waves,
       std::uint32_t block_size = band_size);

  /// All the atoms.
  std::span<const AtomBlock> blocks() const { return blocks_; }

  Complex operator()(std::uint32_t a, std::uint32_t b) const {
    return {re_[centre_ + a - b], im_[centre_ + a - b]};
  }

  Subtraction column(std::uint32_t atom, Complex amount) const {
    return {&re_[centre_ - atom], &im_[centre_ - atom], amount};
  }

 private:
  std::size_t centre_ = 0;  // where the difference is zero
  std::vector<AtomBlock> blocks_;
  std::vector<float> re_;
  std::vector<float> im_;
};

}  // namespace gatherflow::interpolation
