// The prediction of surface multiples, for a block of shots at the sizes of two lines. Only the
// products within the band count, at 8 operations each.
#include <benchmark/benchmark.h>

#include <algorithm>

#include "surface/numerics/banded_product.hpp"

namespace gatherflow::surface {
namespace {

void srme_banded_product(benchmark::State& state) {
  constexpr Station shots = 48;
  constexpr std::size_t bins = 256;
  const Station offsets = state.range(0);
  const Station aperture = offsets / 4;
  const auto width =
      static_cast<Station>(round_up(offsets + aperture + RowTile::rows + 1, RowTile::columns));
  std::vector<RowTile> tiles;
  double products = 0;
  for (Station shot = 0; shot < shots; shot += RowTile::rows) {
    tiles.push_back(
        {static_cast<std::size_t>(shot * width), shot - shot % RowTile::columns, width});
    for (Station g = 0; g < offsets + aperture; ++g) {
      products += RowTile::rows * (std::min(g + aperture + 1, offsets + aperture) -
                                   std::max<Station>(g - offsets + 1, 0));
    }
  }
  const Station stride = offsets + aperture + BandedColumns::padding;
  const Station columns = tiles.back().first + width;
  FxSpectra x(shots * width, bins, vector_lanes());
  FxSpectra y(columns * stride + BandedColumns::padding, bins, vector_lanes());
  for (FxSpectra* operand : {&x, &y}) std::ranges::fill(operand->values(), 0.5F);
  BandedColumns banded{offsets - 1, aperture, 0, {}, y.band_floats()};
  for (Station g = 0; g < columns; ++g)
    banded.columns.push_back(y.row(0, g * stride + BandedColumns::padding));
  FxSpectra product = x.copy();
  const std::vector<float> response(bins, 1);
  for ([[maybe_unused]] const auto round : state)
    multiply_banded(x, tiles, banded, response, product);
  state.counters["flops"] = {8 * products * bins, benchmark::Counter::kIsIterationInvariantRate};
}

BENCHMARK(srme_banded_product)->ArgName("offsets")->Arg(84)->Arg(320);

}  // namespace
}  // namespace gatherflow::surface
