#include "surface/numerics/banded_product.hpp"

#include <algorithm>
#include <array>

#include "gatherflow/parallel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "surface/numerics/banded_product.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {
namespace {

using surface::BandedColumns;
using surface::RowTile;
using surface::Station;

constexpr std::size_t tile_columns = RowTile::columns;
// As many sums as the registers hold: 32 of them with AVX-512, and otherwise 16.
constexpr std::size_t rows_at_once = lanes == 16 ? 4 : 2;

using ColumnStarts = std::array<const float*, tile_columns>;

// Rows lie `width` signals apart, in `x` and in `out`.
HWY_INLINE void multiply_tile(const float* x, std::size_t width, const ColumnStarts& y,
                              std::size_t count, const float* response, float* out) {
  std::array<Row, rows_at_once * tile_columns> sums;
#pragma GCC unroll 12
  for (Row& sum : sums) sum = zero();
  for (std::size_t k = 0; k < count; ++k) {
#pragma GCC unroll 4
    for (std::size_t r = 0; r < rows_at_once; ++r) {
      Row left = load(x, r * width + k);
#pragma GCC unroll 3
      for (std::size_t c = 0; c < tile_columns; ++c)
        sums[r * tile_columns + c] = mul_add(left, load(y[c], k), sums[r * tile_columns + c]);
    }
  }
#pragma GCC unroll 12
  for (std::size_t i = 0; i < sums.size(); ++i)
    store(scale(hn::LoadU(tag, response), sums[i]), out,
          i / tile_columns * width + i % tile_columns);
}

// A few columns stay in the first cache while the rows go by.
void multiply_band(const float* x, std::span<const RowTile> tiles, const BandedColumns& y,
                   std::size_t band, const float* response, float* out) {
  const auto floats = static_cast<Station>(row_floats);
  for (Station g = y.first; g < y.first + std::ssize(y.columns); g += RowTile::columns) {
    for (const RowTile& tile : tiles) {
      if (g < tile.first || g >= tile.first + tile.width) continue;
      const Station begin = std::max(tile.first, g - y.above);
      const Station end = std::min(tile.first + tile.width, g + RowTile::columns + y.below);
      ColumnStarts starts;
      for (Station c = 0; c < RowTile::columns; ++c) {
        starts[c] = y.columns[g + c - y.first] + band * y.band_floats +
                    (begin - (g + c - y.above)) * floats;
      }
      for (std::size_t r = 0; r < RowTile::rows; r += rows_at_once) {
        const std::size_t row = (tile.signal + r * tile.width) * row_floats;
        multiply_tile(x + row + (begin - tile.first) * floats, tile.width, starts, end - begin,
                      response, out + row + (g - tile.first) * floats);
      }
    }
  }
}

}  // namespace
}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow {

HWY_EXPORT(multiply_band);

void surface::multiply_banded(const FxSpectra& rows, std::span<const RowTile> tiles,
                              const BandedColumns& y, std::span<const float> response,
                              FxSpectra& product) {
  parallel_for(rows.bands(), [&](std::size_t band) {
    HWY_DYNAMIC_DISPATCH(multiply_band)
    (rows.row(band), tiles, y, band, &response[band * rows.band_width()], product.row(band));
  });
}

}  // namespace gatherflow
#endif
