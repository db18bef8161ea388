#include "noise/numerics/fan.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "gatherflow/numerics/tapers.hpp"
#include "noise/numerics/line_grid.hpp"
#include "numerics/patches/lane_transform.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "noise/numerics/fan.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "noise/numerics/regridding-inl.hpp"
#include "numerics/simd/lane_fft-inl.hpp"

#ifndef GATHERFLOW_FAN_PLAN
#define GATHERFLOW_FAN_PLAN
namespace gatherflow::noise {

/// Wavenumbers are in cycles a cell.
struct FanPlan {
  /// The taper's width, as a share of an edge's slowness. A narrower one rings for longer.
  static constexpr float taper = 0.35F;

  const LineGrid& grid;
  const LaneFft& across;
  bool passes = false;
  float inner = 0;                      ///< the fan's least wavenumber, for each frequency bin
  float outer = 0;                      ///< and its greatest
  float slack = 0;                      ///< by which the inner edge moves in
  std::vector<float> wavenumbers = {};  ///< their sizes, in the order of the transform's rows
  std::vector<float> fade = {};         ///< of the cells that are added at either end
};

}  // namespace gatherflow::noise
#endif

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {
namespace {

using noise::FanPlan;

constexpr std::size_t cells_fitted = 24;  // at an end; events bend over more

// Fills the rows after the grid from its end, and the last rows, which wrap round, from its start.
void carry_on(const FanPlan& plan, float* rows, float* work) {
  const std::size_t order = plan.grid.order();
  const std::size_t cells = plan.grid.cells;
  const std::size_t size = plan.across.size();
  const std::size_t fitted = std::min(cells, cells_fitted);
  const LaneFilter head = burg(rows, 1, fitted, order, 0, work);
  const LaneFilter tail = burg(rows + (cells - fitted) * row_floats, 1, fitted, order, 0, work);
  if ((size - cells) % 2 == 1) store(zero(), rows, cells + plan.fade.size());
  for (std::size_t i = 0; i < plan.fade.size(); ++i) {
    Row after = zero();
    Row before = zero();
    for (std::size_t k = order; k > 0; --k) {
      after = sub(after, mul(load(rows, cells + i - k), tail.taps[k]));
      before =
          sub(before, mul_conj(load(rows, k > i ? k - i - 1 : size - 1 - i + k), head.taps[k]));
    }
    store(after, rows, cells + i);
    store(before, rows, size - 1 - i);
  }
  for (std::size_t i = 0; i < plan.fade.size(); ++i) {
    for (const std::size_t row : {cells + i, size - 1 - i})
      store(scale(all(plan.fade[i]), load(rows, row)), rows, row);
  }
}

HWY_INLINE Real smooth_step(Real x) {
  Real t = hn::Min(hn::ZeroIfNegative(x), all(1.0F));
  return t * t * hn::NegMulAdd(all(2.0F), t, all(3.0F));
}

void keep_removed(const FanPlan& plan, std::size_t first_bin, float* rows) {
  Real bins = hn::Iota(tag, 0) + all(static_cast<float>(first_bin));
  Real inner = hn::ZeroIfNegative(hn::MulSub(bins, all(plan.inner), all(plan.slack)));
  Real outer = hn::Max(bins, all(0.5F)) * all(plan.outer);
  Real rise = all(1 / FanPlan::taper) / (inner + all(1e-20F));
  Real fall = all(1 / FanPlan::taper) / outer;
  const std::size_t size = plan.across.size();
  const float step = 1.0F / static_cast<float>(size);
  // Most fans have only one edge within these wavenumbers.
  const bool has_outer = hn::GetLane(outer) < 0.5F;
  Real gain = all(plan.passes ? -step : step);
  Real level = all(plan.passes ? step : 0);
  filter_rows(plan.across, rows,
              [=, wavenumbers = plan.wavenumbers.data()](Row term, std::size_t row) HWY_ATTR {
                Real k = all(wavenumbers[row]);
                Real inside = smooth_step(hn::MulAdd(k - inner, rise, all(1.0F)));
                if (has_outer) inside *= smooth_step(hn::MulAdd(outer - k, fall, all(1.0F)));
                return scale(hn::MulAdd(gain, inside, level), term);
              });
}

// Turns a band of the traces' spectra into that of what is removed.
void fan_kernel(const FanPlan& plan, std::size_t first_bin, float* traces) {
  const noise::LineGrid& grid = plan.grid;
  const std::size_t size = plan.across.size();
  float* rows = scratch_rows(size + Regridding::work_per_cell * grid.cells);
  float* work = rows + size * row_floats;
  if (grid.is_plain) {
    std::copy_n(traces, grid.cells * row_floats, rows);
  } else {
    Regridding(grid, work).to_cells(traces, rows);
  }
  carry_on(plan, rows, work);
  keep_removed(plan, first_bin, rows);
  if (grid.is_plain) std::copy_n(rows, grid.cells * row_floats, traces);
  for (std::size_t i = 0; !grid.is_plain && i < grid.first.size(); ++i) {
    Row sum = zero();
    std::size_t cell = grid.first[i];
    for (const float weight : grid.weights[i])
      sum = scale_add(all(weight), load(rows, cell++), sum);
    store(sum, traces, i);
  }
}

}  // namespace
}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow {
HWY_EXPORT(fan_kernel);
}  // namespace gatherflow

namespace gatherflow::noise {

double find_fan_noise(const Fan& fan, double dt, const Side& side, Panel<float> traces) {
  constexpr std::size_t least_carried = 32;  // cells at each end: more leak less at low frequencies
  constexpr double time_padding = 1.125;     // against the filter's tails wrapping round
  constexpr double nearly_still = 1e-6;

  const std::span<const std::size_t> rows = side.rows;
  const LineGrid grid(side.positions);
  const std::size_t samples = traces.columns();
  const std::size_t size = LaneFft::size_for(std::lround(time_padding * samples), 2 * most_lanes);
  const double per_bin = grid.spacing / (dt * size);
  FanPlan plan{
      .grid = grid,
      .across = LaneFft::of(LaneFft::size_for(grid.cells + 2 * least_carried, LaneFft::leaf)),
      .passes = fan.passes,
      .inner = static_cast<float>(per_bin / fan.fastest),
      .outer = static_cast<float>(per_bin / std::max(fan.slowest, nearly_still)),
      // What the spread cannot tell from the fastest velocity is kept with it.
      .slack = fan.passes ? 1.0F / grid.cells : 0};
  for (std::size_t row = 0; row < plan.across.size(); ++row) {
    const double cycles = static_cast<double>(plan.across.term_in_row(row)) / plan.across.size();
    plan.wavenumbers.push_back(static_cast<float>(std::min(cycles, 1 - cycles)));
  }
  const std::size_t carried = (plan.across.size() - grid.cells) / 2;
  for (std::size_t i = 0; i < carried; ++i)
    plan.fade.push_back(static_cast<float>(cosine_taper(carried - i - 0.5, carried)));

  // Above this bin the rejected fan lies beyond the Nyquist wavenumber.
  const double last_bin = fan.passes ? size : 0.5 / ((1 - FanPlan::taper) * plan.inner);
  const std::size_t bins = round_up(std::lround(std::min(last_bin + 1, size / 2.0)), most_lanes);
  FxSpectra spectra = to_spectra(rows.size(), size, bins, [&](std::size_t i, std::span<float> to) {
    std::ranges::copy(traces[rows[i]], to.begin());
  });
  parallel_for_rows(spectra.bands(), plan.across.size(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t band = begin; band < end; ++band)
      HWY_DYNAMIC_DISPATCH(fan_kernel)(plan, band * spectra.band_width(), spectra.row(band));
  });
  std::vector<double> before(rows.size());
  std::vector<double> in_fan(rows.size());
  to_signals(spectra, size, bins, [&](std::size_t i, std::span<const float> from) {
    if (i + side.borrowed >= rows.size()) return;
    const std::span<float> trace = traces[rows[i]];
    before[i] = dot(trace, trace);
    if (fan.passes) in_fan[i] = before[i] - 2 * dot(trace, from.first(samples)) / size;
    scale(from.first(samples), 1.0F / size, trace);
    in_fan[i] += dot(trace, trace);
  });
  return std::reduce(in_fan.begin(), in_fan.end()) / std::reduce(before.begin(), before.end());
}

}  // namespace gatherflow::noise
#endif
