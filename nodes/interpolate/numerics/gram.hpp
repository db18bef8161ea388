// The inner products of a window's plane waves, which all its frequencies share.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "interpolate/numerics/fourier_kernels.hpp"
#include "interpolate/numerics/windows.hpp"

namespace gatherflow::interpolation {

/// G(a, b) = Σ weight · exp(-2πi (kₐ - k_b)·x) depends only on kₐ - k_b, so it is kept as one grid
/// of differences, and each column is a shifted part of that grid.
///
/// Atoms are numbered as in `Correlations`: in rows of the last axis, padded to whole vectors.
class Gram {
 public:
  Gram(const Window& window, const Wavenumbers& wavenumbers, const PlaneWaves& waves);

  std::size_t row_size() const { return row_size_; }
  std::span<const std::uint32_t> rows() const { return rows_; }

  Complex operator()(std::uint32_t a, std::uint32_t b) const {
    const std::size_t at = centre_ + offsets_[a] - offsets_[b];
    return {re_[at], im_[at]};
  }

  Subtraction column(std::uint32_t atom, Complex amount) const {
    const std::size_t start = centre_ - offsets_[atom];
    return {&re_[start], &im_[start], amount};
  }

 private:
  std::size_t row_size_;
  std::size_t centre_ = 0;              // where the difference is zero
  std::vector<std::uint32_t> rows_;     // the offset of each row's first atom
  std::vector<std::uint32_t> offsets_;  // of each atom, in the grid of differences
  std::vector<float> re_;
  std::vector<float> im_;
};

}  // namespace gatherflow::interpolation
