// One step of the acoustic wave equation, for one column of a staggered grid (Virieux, 1986):
//
//   ∂v/∂t = −∇p / density,   ∂p/∂t = −modulus ∇·v,
//
// to second order in time and eighth in space. Borders absorb as perfectly matched layers
// (Bérenger, 1994), for which the part of p that comes from ∂/∂x is kept apart.
#pragma once

#include <array>
#include <cstddef>

namespace gatherflow::synth {

/// Fitted by least squares: the phase velocity is within 0.1% down to 3.3 cells a wavelength.
inline constexpr std::array<float, 4> derivative_taps{1.22134666F, -0.09606412F, 0.01596305F,
                                                      -0.00185405F};

/// Row r of `across` lies half a cell to the right of the pressure's, and of `down` half below.
/// The coefficients include the time step over the cell's size.
struct WaveColumn {
  float* pressure;
  float* pressure_from_across;
  float* across;
  float* down;
  const float* modulus;
  const float* across_lightness;  ///< 1 / density
  const float* down_lightness;
  std::size_t stride;  ///< from column to column
};

/// What half of a step leaves of a field: 1 outside the borders.
struct WaveLoss {
  float across;
  const float* down;  ///< for each row
  std::size_t rows;   ///< that the border on top reaches down to
};

/// Rows run from `begin` to `end`, which are multiples of 16, as `WaveLoss::rows` is.
void step_velocities(const WaveColumn& column, const WaveLoss& loss, std::size_t begin,
                     std::size_t end);
void step_pressure(const WaveColumn& column, const WaveLoss& loss, std::size_t begin,
                   std::size_t end);

}  // namespace gatherflow::synth
