// The vector kernels of deghosting. Tables are [term across][bin], and each lane has a frequency.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "gatherflow/numerics/fx_spectra.hpp"
#include "numerics/simd/lane_fft.hpp"

namespace gatherflow::surface {

/// The traces that have one pair of depths, and the response of their ghosts.
struct GhostClass {
  std::vector<std::size_t> cells;
  Matrix<float> re;
  Matrix<float> im;
};

/// Multiplies the response by 1 − reflection · exp(−2i · vertical wavenumber · depth).
void add_ghost(std::span<const float> vertical_squares, float depth, float reflection,
               std::span<float> re, std::span<float> im);

void plane_wave_power(const LaneFft& across, const FxSpectra& spectra, std::size_t band,
                      Panel<float> power);

struct GhostProblem {
  const LaneFft& across;
  std::span<const GhostClass> classes;
  Panel<const float> prior;        ///< the power that each plane wave is expected to have
  Panel<const float> ghost_power;  ///< the mean of |response|²
  float noise = 0;
  std::size_t iterations = 0;
};

/// With L from plane waves to the ghosted traces, replaces the data d of a band by the waves
/// prior · Lᴴ (L · prior · Lᴴ + noise)⁻¹ d, at every cell.
void solve_ghosts(const GhostProblem& problem, std::size_t band, FxSpectra& spectra);

}  // namespace gatherflow::surface
