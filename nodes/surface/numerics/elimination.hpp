// Surface-related multiple elimination for the receivers on one side of their sources, after
// Berkhout and Verschuur (1997). With P the data and P₀ the primaries so far,
//
//   P₀(s, g) ← P(s, g) − f ⋆ Σ P₀(s, k) * P(k, g),
//
// summed over the bounce points k, with the filter f that leaves the least. A shot's primaries need
// only its own so far, so a block of shots can iterate by itself. reference.hpp has the plain form.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "surface/numerics/filter_fit.hpp"
#include "surface/numerics/spread_side.hpp"

namespace gatherflow::surface {

struct EliminationOptions {
  std::size_t iterations = 0;
  std::size_t taps = 0;
  std::size_t probes = 300;  ///< traces on which the filter is fitted; 1000 gain 0.1 dB
};

class Elimination {
 public:
  /// The shots rise along the side's stations, and the line's last lies at `last_place`. The side,
  /// the shots and the data must outlive this.
  Elimination(const SpreadSide& side, std::span<const Shot> shots, const Wavefield& data,
              double last_place, const EliminationOptions& options);

  void iterate(const std::function<const Strip&(Station)>& strip);

  /// Adds the multiples of those of a shot's traces to their rows.
  void add_multiples(std::size_t shot, std::span<const std::size_t> traces, Panel<float> out) const;

  const FilterFit& fit() const { return fit_; }

 private:
  /// A shot's trace at a station: a signal of the rows.
  struct Cell {
    bool is_used = false;
    double offset = 0;  ///< in stations
    double source = 0;  ///< its place
  };

  std::size_t cell_at(std::size_t shot, Station station) const;
  std::vector<Cell> lay_out_cells() const;
  std::vector<Probe> choose_probes(double last_place, std::size_t enough) const;

  const SpreadSide& side_;
  const LineGrid& grid_;
  std::span<const Shot> shots_;
  const Wavefield& wavefield_;
  std::size_t iterations_;
  RowLayout layout_;
  std::vector<Cell> cells_;
  Matrix<float> data_;
  FxSpectra predictions_;  ///< damped, and before the filter
  FilterFit fit_;
  std::vector<Complex> response_;
};

}  // namespace gatherflow::surface
