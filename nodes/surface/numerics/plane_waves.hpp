// A gather on a regular grid of offsets, as plane waves in the water.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "gatherflow/numerics/fx_spectra.hpp"
#include "numerics/simd/lane_fft.hpp"

namespace gatherflow::surface {

struct Cable {
  double spacing = 0;
  /// For each trace, its place on the grid. No two share one.
  std::vector<std::size_t> cells;
  /// True if the cells count away from the source, all on one side of it.
  bool is_end_on = false;
};

class PlaneWaves {
 public:
  PlaneWaves(const Cable& cable, std::size_t samples, double dt, double velocity);

  const LaneFft& across() const { return across_; }
  std::size_t fft_size() const { return fft_size_; }
  std::size_t bins() const { return fft_size_ / 2; }
  double hertz(std::size_t bin) const { return hertz_step_ * static_cast<double>(bin); }

  std::optional<std::size_t> trace_in(std::size_t cell) const { return trace_in_cell_[cell]; }

  /// The traces' spectra in their cells. `fill` writes a trace over zeros.
  FxSpectra spectra_of(const std::function<void(std::size_t, std::span<float>)>& fill) const;

  /// [term across][bin], as are the tables below.
  Matrix<float> power_of(const FxSpectra& spectra) const;

  /// The vertical wavenumber's square, in radians: negative for a wave that does not travel. Where
  /// waves are aliased, those of an end-on gather are taken to run away from the source.
  const Matrix<float>& vertical_squares() const { return vertical_squares_; }

 private:
  std::vector<std::optional<std::size_t>> trace_in_cell_;
  const LaneFft& across_;
  std::size_t fft_size_;
  double hertz_step_;
  Matrix<float> vertical_squares_;
};

}  // namespace gatherflow::surface
