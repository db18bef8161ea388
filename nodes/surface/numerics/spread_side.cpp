#include "surface/numerics/spread_side.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/patches/lane_transform.hpp"

namespace gatherflow::surface {
namespace {

// The shots of a tile lie within so many stations, since each row spans them all.
constexpr Station widest_tile = 8;

Station multiple_below(double station, Station step) {
  return step * static_cast<Station>(std::floor(station / static_cast<double>(step)));
}

}  // namespace

SpreadSide::SpreadSide(const LineGrid& grid, double sign, const DataSpectrum& spectrum, double gain,
                       float unit)
    : grid_(grid), sign_(sign), unit_(unit), operands_(grid, spectrum, gain) {}

std::array<Station, 2> SpreadSide::strips_for(double place) const {
  const double station = station_at(place);
  return {multiple_below(station - grid_.aperture - RowTile::columns, Strip::width) / Strip::width,
          multiple_below(station + grid_.offsets + RowTile::columns, Strip::width) / Strip::width};
}

std::array<double, 2> SpreadSide::places_of(Station strip) const {
  const auto first = static_cast<double>(strip * Strip::width);
  const double one = place_of(first - grid_.offsets);
  const double other = place_of(first + Strip::width + grid_.aperture);
  return {std::min(one, other), std::max(one, other)};
}

Station SpreadSide::column_signals() const {
  return static_cast<Station>(grid_.offsets + grid_.aperture) + BandedColumns::padding;
}

std::size_t SpreadSide::strip_bytes() const {
  return Strip::width * column_signals() * operands_.bins() * sizeof(Complex);
}

Strip SpreadSide::make_strip(Station strip, const Wavefield& data,
                             std::array<double, 2> shots) const {
  const double first_bounce =
      std::min(station_at(shots[0]), station_at(shots[1])) - grid_.aperture - 1;
  const double last_station = std::max(station_at(shots[0]), station_at(shots[1])) + grid_.offsets;
  const auto fill = [&](std::size_t signal, std::span<float> padded) {
    const Station g = strip * Strip::width + static_cast<Station>(signal) / column_signals();
    const Station row = static_cast<Station>(signal) % column_signals() - BandedColumns::padding;
    const Station k = g + row + 1 - static_cast<Station>(grid_.offsets);
    if (row < 0 || static_cast<double>(k) < first_bounce ||
        static_cast<double>(std::max(k, g)) > last_station)
      return;
    const std::span<float> trace = padded.first(grid_.samples);
    data.add_trace(place_of(k), place_of(g), unit_, trace);
    multiply(trace, operands_.gain(), trace);
    if (k > g) operands_.limit_outside(k - g, trace);
    multiply(trace, operands_.damping(), trace);
  };
  return {to_spectra(Strip::width * column_signals() + BandedColumns::padding, operands_.fft_size(),
                     operands_.bins(), fill)};
}

RowLayout SpreadSide::rows_for(std::span<const Shot> shots) const {
  RowLayout layout;
  auto& [tiles, rows, signal] = layout;
  for (std::size_t begin = 0, end = 0; begin < shots.size(); begin = end) {
    const double first = station_at(shots[begin].place);
    for (; end < std::min(shots.size(), begin + RowTile::rows) &&
           station_at(shots[end].place) <= first + widest_tile;
         ++end)
      rows.push_back(tiles.size() * RowTile::rows + end - begin);
    const Station low = multiple_below(first - grid_.aperture, RowTile::columns);
    const Station high =
        multiple_below(station_at(shots[end - 1].place) + grid_.offsets - 0.5, RowTile::columns);
    tiles.push_back({signal, low, high + RowTile::columns - low});
    signal += RowTile::rows * tiles.back().width;
  }
  return layout;
}

BandedColumns SpreadSide::columns_for(std::span<const RowTile> tiles,
                                      const std::function<const Strip&(Station)>& strip) const {
  BandedColumns y{static_cast<Station>(grid_.offsets) - 1, static_cast<Station>(grid_.aperture),
                  tiles.front().first};
  y.columns.resize(tiles.back().first + tiles.back().width - y.first);
  for (const RowTile& tile : tiles) {
    for (Station g = tile.first; g < tile.first + tile.width; ++g) {
      const Station first = multiple_below(static_cast<double>(g), Strip::width);
      const FxSpectra& spectra = strip(first / Strip::width).spectra;
      y.columns[g - y.first] =
          spectra.row(0, (g - first) * column_signals() + BandedColumns::padding);
      y.band_floats = spectra.band_floats();
    }
  }
  return y;
}

}  // namespace gatherflow::surface
