// Lines cross other wavenumbers at each frequency. So these kernels take a band apart into a row
// for each frequency, and there the vectors run along the last axis. The values are only a guide,
// so a byte holds each, which makes the work several times shorter.
#include <algorithm>
#include <cmath>

#include "interpolate/numerics/dip_lines.hpp"
#include "interpolate/numerics/fourier_kernels.hpp"
#include "numerics/simd/scratch.hpp"

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "interpolate/numerics/dip_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/simd/bins-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::interpolation::HWY_NAMESPACE {
namespace {

using namespace gatherflow::HWY_NAMESPACE;

// How many values one step on each axis passes over.
struct Strides {
  explicit Strides(std::span<const DipLines> axes) {
    std::size_t dips = round_up(axes.back().line_count, band_size);
    for (std::size_t axis = axes.size() - 1; axis-- > 0;) {
      lines[axis] = dips;
      rows[axis] = row_count;
      dips *= axes[axis].line_count;
      row_count *= axes[axis].wavenumber_count;
    }
  }

  std::array<std::size_t, most_axes> lines = {};
  std::array<std::size_t, most_axes> rows = {};  // of wavenumbers, along the last axis
  std::size_t row_count = 1;
};

constexpr hn::CappedTag<Level, band_size> row_levels;
constexpr hn::Rebind<Level, Tag> narrow_levels;

// A row for each frequency, with room for a vector beyond its end. The odd number of cache lines
// keeps the rows in different cache sets.
Panel<Level> rows_of_band(std::size_t wavenumbers) {
  thread_local Scratch<Level> scratch;
  const std::size_t columns = ((wavenumbers / array_alignment + 2) | 1U) * array_alignment;
  return {scratch.room(band_size * columns).data(), band_size, columns};
}

Level* dip_scratch(std::size_t size) {
  thread_local Scratch<Level> scratch;
  return scratch.room(size + array_alignment).data();
}

// Sets each element of `to` to the greatest of `least` and those that lead to it. Both arrays are
// taken in whole vectors.
HWY_INLINE void route_greatest(const Routes& routes, const Level* from, Level least, Level* to) {
  const std::size_t vectors = routes.vectors();
  for (std::size_t vector = 0; vector < vectors; ++vector, to += band_size) {
#if HWY_TARGET == HWY_SCALAR
    std::fill_n(to, band_size, least);
    for (const Routes::Shuffle& shuffle : routes.into(vector)) {
      for (std::size_t i = 0; i < band_size; ++i)
        if (shuffle.lanes[i] >= 0) to[i] = std::max(to[i], from[shuffle.from + shuffle.lanes[i]]);
    }
#else
    auto most = hn::Set(row_levels, least);
    for (const Routes::Shuffle& shuffle : routes.into(vector)) {
      const auto* sources = reinterpret_cast<const Level*>(shuffle.lanes.data());
      most = hn::Max(most, hn::TableLookupBytesOr0(hn::LoadU(row_levels, from + shuffle.from),
                                                   hn::LoadU(row_levels, sources)));
    }
    hn::StoreU(most, row_levels, to);
#endif
  }
}

void balance_amplitudes(std::span<const Bins> spectrum, Panel<Level> amplitudes) {
  PerBin gains = peak_powers(spectrum);
  for (float& gain : gains) gain = top_level * top_level / std::sqrt(gain + 1e-30F);
  std::array<PerBin, lanes> tile{};
  HWY_ALIGN std::array<float, lanes * lanes> turned{};
  for (std::size_t first = 0; first < spectrum.size(); first += lanes) {
    for (std::size_t k = 0; k < std::min(lanes, spectrum.size() - first); ++k) {
      for (std::size_t lane = 0; lane < band_size; lane += lanes) {
        Real power = norm(load(spectrum[first + k], lane));
        store(hn::Sqrt(power * load(gains, lane)), tile[k], lane);
      }
    }
    for (std::size_t bin = 0; bin < band_size; bin += lanes) {
      transpose_vectors(&tile[0][bin], band_size, turned.data(), lanes);
      for (std::size_t i = 0; i < lanes; ++i) {
        hn::StoreU(hn::DemoteTo(narrow_levels, hn::NearestInt(hn::Load(tag, &turned[i * lanes]))),
                   narrow_levels, &amplitudes[bin + i][first]);
      }
    }
  }
}

// In `from`, the last axis has been turned from wavenumbers to lines already.
template <std::size_t Left>
HWY_INLINE void add_crossed_rows(const DipLines* axis, const std::size_t* row_strides,
                                 std::size_t bin, std::size_t width, const Level* from,
                                 std::uint16_t*& sums) {
  if constexpr (Left == 0) {
    constexpr hn::CappedTag<std::uint16_t, band_size> wide;
    constexpr hn::Rebind<Level, decltype(wide)> narrow;
    std::uint16_t* const to = sums;
    for (std::size_t i = 0; i < width; i += hn::MaxLanes(wide)) {
      hn::Store(hn::Load(wide, to + i) + hn::PromoteTo(wide, hn::Load(narrow, from + i)), wide,
                to + i);
    }
    sums = to + width;
  } else {
    const std::size_t stride = *row_strides * width;
    // Each line has one crossing, since an axis has an odd number of wavenumbers.
    for (const Routes::Shuffle& crossing : axis->crossings[bin].all())
      add_crossed_rows<Left - 1>(axis + 1, row_strides + 1, bin, width,
                                 from + crossing.from * stride, sums);
  }
}

template <std::size_t Axes>
void add_bin(const DipLines* axes, const Strides& strides, std::size_t bin, const Level* amplitudes,
             std::uint16_t* sums) {
  const DipLines& last = axes[Axes - 1];
  const Routes& crossings = last.crossings[bin];
  const std::size_t width = round_up(last.line_count, band_size);
  Level* const crossed = dip_scratch(strides.row_count * width);
  for (std::size_t row = 0; row < strides.row_count; ++row, amplitudes += last.wavenumber_count)
    route_greatest(crossings, amplitudes, 0, crossed + row * width);
  add_crossed_rows<Axes - 1>(axes, strides.rows.data(), bin, width, crossed, sums);
}

void add_along_lines_kernel(std::span<const DipLines> lines, BinRange bins,
                            std::span<const Bins> spectrum, float* HWY_RESTRICT sums) {
  constexpr std::array by_axes{add_bin<1>, add_bin<2>, add_bin<3>, add_bin<4>};
  thread_local Scratch<std::uint16_t> scratch;
  const Strides strides(lines);
  const Panel<Level> amplitudes = rows_of_band(spectrum.size());
  const std::span<std::uint16_t> of_band = scratch.room(dip_grid_size(lines));
  std::ranges::fill(of_band, 0);
  balance_amplitudes(spectrum, amplitudes);
  for (std::size_t i = 0; i < bins.count; ++i)
    by_axes[lines.size() - 1](lines.data(), strides, bins.first + i, amplitudes[i].data(),
                              of_band.data());
  for (std::size_t i = 0; i < of_band.size(); ++i) sums[i] += static_cast<float>(of_band[i]);
}

// Turns one axis after another from lines to wavenumbers, at one frequency.
struct StrongestLines {
  std::span<const DipLines> axes;
  const Strides& strides;
  std::size_t bin;
  Level least;

  // A row of `weights` spills into the next, so they are written in order.
  void along(std::size_t axis, const Level* strengths, Level* weights, Level* scratch) const {
    constexpr hn::ScalableTag<Level> levels;
    const Routes& claims = axes[axis].claims[bin];
    if (axis + 1 == axes.size()) return route_greatest(claims, strengths, least, weights);
    const std::size_t size = strides.lines[axis];
    const std::size_t step = strides.rows[axis] * axes.back().wavenumber_count;
    for (std::size_t k = 0; k < claims.vectors(); ++k, weights += step) {
      const std::span<const Routes::Shuffle> claimants = claims.into(k);
      if (claimants.empty()) {
        std::fill_n(weights, step, least);
        continue;
      }
      const Level* most = strengths + claimants.front().from * size;
      for (const Routes::Shuffle& claimant : claimants.subspan(1)) {
        const Level* other = strengths + claimant.from * size;
        for (std::size_t i = 0; i < size; i += hn::MaxLanes(levels)) {
          hn::StoreU(hn::Max(hn::LoadU(levels, most + i), hn::LoadU(levels, other + i)), levels,
                     scratch + i);
        }
        most = scratch;
      }
      along(axis + 1, most, weights, scratch + size);
    }
  }
};

void take_strongest_lines_kernel(std::span<const DipLines> lines, BinRange bins,
                                 const Level* strengths, Level least, std::span<PerBin> weights) {
  const Strides strides(lines);
  const Panel<Level> rows = rows_of_band(weights.size());
  Level* const scratch = dip_scratch(strides.lines[0] + strides.lines[1] + strides.lines[2]);
  for (std::size_t i = 0; i < bins.count; ++i)
    StrongestLines{lines, strides, bins.first + i, least}.along(0, strengths, rows[i].data(),
                                                                scratch);
  std::ranges::fill(rows.rows_between(bins.count, band_size).values(), least);
  std::array<PerBin, lanes> tile{};
  HWY_ALIGN std::array<float, lanes * lanes> squares{};
  for (std::size_t k = 0; k < weights.size(); k += lanes) {
    const bool fits = k + lanes <= weights.size();
    PerBin* to = fits ? &weights[k] : tile.data();
    for (std::size_t bin = 0; bin < band_size; bin += lanes) {
      for (std::size_t i = 0; i < lanes; ++i) {
        const auto level = hn::PromoteTo(integers, hn::LoadU(narrow_levels, &rows[bin + i][k]));
        const Real root = hn::ConvertTo(tag, level) * all(1 / top_level);
        hn::Store(root * root, tag, &squares[i * lanes]);
      }
      transpose_vectors(squares.data(), lanes, &(*to)[bin], band_size);
    }
    if (!fits) std::copy_n(to, weights.size() - k, &weights[k]);
  }
}

}  // namespace
}  // namespace gatherflow::interpolation::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow::interpolation {

HWY_EXPORT(add_along_lines_kernel);
HWY_EXPORT(take_strongest_lines_kernel);

void add_along_lines(std::span<const DipLines> lines, BinRange bins, std::span<const Bins> spectrum,
                     float* sums) {
  HWY_DYNAMIC_DISPATCH(add_along_lines_kernel)(lines, bins, spectrum, sums);
}

void take_strongest_lines(std::span<const DipLines> lines, BinRange bins, const Level* strengths,
                          Level least, std::span<PerBin> weights) {
  HWY_DYNAMIC_DISPATCH(take_strongest_lines_kernel)(lines, bins, strengths, least, weights);
}

}  // namespace gatherflow::interpolation
#endif
