// What predicts across the traces of a patch: the f-x filter, and the filling of holes.
#include <algorithm>
#include <vector>

#include "noise/numerics/slices.hpp"
#include "numerics/simd/lane_rows.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "noise/numerics/prediction.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "noise/numerics/regridding-inl.hpp"
#include "numerics/linear/burg-inl.hpp"
#include "numerics/simd/bins-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {
namespace {

// The mean of a trace's errors from before it and from after it, as far as it has traces there.
HWY_INLINE Row error_at(const LaneFilter& filter, const float* line, std::size_t length,
                        std::size_t n) {
  const bool has_before = n >= filter.order;
  const bool has_after = n + filter.order < length;
  Row sum = zero();
  for (std::size_t k = 0; has_before && k <= filter.order; ++k)
    sum = mul_add(load(line, n - k), filter.taps[k], sum);
  for (std::size_t k = 0; has_after && k <= filter.order; ++k)
    sum = mul_conj_add(load(line, n + k), filter.taps[k], sum);
  return scale(all(has_before && has_after ? 0.5F : 1.0F), sum);
}

// One filter serves all the lines that run along the axis.
void predict_along(noise::Shape shape, std::size_t axis, Real noise, std::span<Bins> slice,
                   std::size_t lane) {
  constexpr std::size_t longest = 6;  // more lags follow more dips, and more of the noise
  constexpr float doubt = 0.5F;       // less keeps more of both
  constexpr float carried = 1.2F;     // the error holds some of the neighbours' noise too
  const std::size_t length = shape[axis];
  const std::size_t order = std::min(longest, length / 3);
  if (order == 0) return;
  const auto trace_of = [&](std::size_t row) {
    return axis == 0 ? row : row % length * shape[0] + row / length;
  };
  float* lines = scratch_rows(3 * slice.size());
  float* errors = lines + slice.size() * row_floats;
  for (std::size_t row = 0; row < slice.size(); ++row)
    store(load(slice[trace_of(row)], lane), lines, row);
  const LaneFilter filter = burg(lines, slice.size() / length, length, order, doubt, errors);

  Real power = all(1e-30F);
  for (std::size_t first = 0; first < slice.size(); first += length) {
    for (std::size_t n = 0; n < length; ++n) {
      Row error = error_at(filter, lines + first * row_floats, length, n);
      store(error, errors, first + n);
      power += norm(error);
    }
  }
  Real share = hn::Min(all(carried * slice.size()) * noise / power, all(1.0F));
  // What a slice of little but noise predicts, it predicts by chance.
  Real quiet = hn::Min(all(0.9F * slice.size()) * noise / energy_of(slice, lane), all(1.0F));
  Real gain = all(1.0F) - quiet * quiet * quiet * quiet;
  for (std::size_t row = 0; row < slice.size(); ++row)
    store(scale(gain, sub(load(lines, row), scale(share, load(errors, row)))), slice[trace_of(row)],
          lane);
}

// Above the signal's band there is nothing to predict.
bool holds_only_noise(std::span<const Bins> slice, const PerBin& noise) {
  constexpr float least = 1.4F;  // times the noise's power, at some frequency
  for (std::size_t lane = 0; lane < band_size; lane += lanes) {
    if (!hn::AllTrue(tag, energy_of(slice, lane) <=
                              all(least * slice.size()) * load(noise, lane) + all(1e-30F)))
      return false;
  }
  return true;
}

void prediction_kernel(noise::Shape shape, const PerBin* noise, Panel<Bins> spectra) {
  for (std::size_t band = 0; band < spectra.rows(); ++band) {
    if (holds_only_noise(spectra[band], noise[band])) {
      std::ranges::fill(spectra[band], Bins{});
      continue;
    }
    for (std::size_t lane = 0; lane < band_size; lane += lanes) {
      for (const std::size_t axis : {0U, 1U})
        predict_along(shape, axis, load(noise[band], lane), spectra[band], lane);
    }
  }
}

// The line's cells are the traces from `first` on, `stride` apart.
void holes_kernel(const noise::LineGrid& line, std::size_t first, std::size_t stride,
                  Panel<Bins> spectra) {
  const std::size_t count = line.first.size();
  float* known = scratch_rows(count + (1 + Regridding::work_per_cell) * line.cells);
  float* cells = known + count * row_floats;
  const Regridding regridding(line, cells + line.cells * row_floats);
  for (std::size_t bin = 0; bin < spectra.rows() * band_size; bin += lanes) {
    const auto trace = [&](std::size_t cell) -> Bins& {
      return spectra[bin / band_size][first + cell * stride];
    };
    for (std::size_t i = 0; i < count; ++i)
      store(load(trace(line.first[i]), bin % band_size), known, i);
    regridding.to_cells(known, cells);
    for (std::size_t i = 0; i < count; ++i) store(load(known, i), cells, line.first[i]);
    for (std::size_t cell = 0; cell < line.cells; ++cell)
      store(load(cells, cell), trace(cell), bin % band_size);
  }
}

}  // namespace
}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow {

HWY_EXPORT(prediction_kernel);
HWY_EXPORT(holes_kernel);

void noise::fill_holes(Shape shape, std::vector<bool> is_live, Panel<Bins> spectra) {
  constexpr std::size_t fewest_known = 3;
  for (const std::size_t axis : {0U, 1U}) {
    const std::size_t stride = axis == 0 ? 1 : shape[0];
    for (std::size_t line = 0; line < shape[1 - axis]; ++line) {
      const std::size_t first = axis == 0 ? line * shape[0] : line;
      std::vector<std::size_t> known;
      for (std::size_t i = 0; i < shape[axis]; ++i) {
        if (is_live[first + i * stride]) known.push_back(i);
      }
      if (known.size() < fewest_known || known.size() == shape[axis]) continue;
      HWY_DYNAMIC_DISPATCH(holes_kernel)(LineGrid(known, shape[axis]), first, stride, spectra);
      for (std::size_t i = 0; i < shape[axis]; ++i) is_live[first + i * stride] = true;
    }
  }
}

void noise::predict_across(Shape shape, const PerBin* noise, Panel<Bins> spectra) {
  HWY_DYNAMIC_DISPATCH(prediction_kernel)(shape, noise, spectra);
}

}  // namespace gatherflow
#endif
