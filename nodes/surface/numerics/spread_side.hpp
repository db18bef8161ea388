// The receivers on one side of their sources, and the data P(k, g) between their stations.
#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "surface/numerics/banded_product.hpp"
#include "surface/numerics/bounce_operands.hpp"
#include "surface/numerics/wavefield.hpp"

namespace gatherflow::surface {

/// The columns g of P(k, g) for a run of stations, as spectra. Several blocks share them.
struct Strip {
  static constexpr Station width = 32;

  FxSpectra spectra;
};

struct RowLayout {
  std::vector<RowTile> tiles;
  std::vector<std::size_t> rows;  ///< each shot's, counted through the tiles
  std::size_t signals = 0;
};

/// Its stations rise from a source towards the receivers.
class SpreadSide {
 public:
  /// `sign` is that of the receivers' offsets. The samples are near 1 when multiplied by `unit`.
  SpreadSide(const LineGrid& grid, double sign, const DataSpectrum& spectrum, double gain,
             float unit);

  const LineGrid& grid() const { return grid_; }
  const BounceOperands& operands() const { return operands_; }
  double sign() const { return sign_; }
  float unit() const { return unit_; }
  double station_at(double place) const { return sign_ * place / grid_.spacing; }
  double place_of(double station) const { return sign_ * station * grid_.spacing; }

  /// The first and the last of the strips that a shot needs.
  std::array<Station, 2> strips_for(double place) const;
  /// The least and the greatest place that a strip's traces end at.
  std::array<double, 2> places_of(Station strip) const;
  std::size_t strip_bytes() const;
  /// It holds only what shots between those two places need.
  Strip make_strip(Station strip, const Wavefield& data, std::array<double, 2> shots) const;

  BandedColumns columns_for(std::span<const RowTile> tiles,
                            const std::function<const Strip&(Station)>& strip) const;
  /// The shots rise along the stations.
  RowLayout rows_for(std::span<const Shot> shots) const;

 private:
  Station column_signals() const;

  LineGrid grid_;
  double sign_;
  float unit_;
  BounceOperands operands_;
};

}  // namespace gatherflow::surface
