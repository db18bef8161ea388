// What works on a patch's spectra over wavenumber: the noise floor and the Wiener filter.
#include <algorithm>
#include <cmath>
#include <vector>

#include "gatherflow/numerics/tapers.hpp"
#include "noise/numerics/slices.hpp"
#include "numerics/simd/lane_rows.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "noise/numerics/wavenumbers.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/simd/bins-inl.hpp"
#include "numerics/simd/lane_fft-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {
namespace {

using noise::Shape;

// The transform of a tapered slice over one or both axes, in any order of the wavenumbers.
class SpaceTransform {
 public:
  SpaceTransform(Shape shape, double (*taper)(double index, double count))
      : shape_(shape), size_{padded(shape[0]), padded(shape[1])} {
    for (std::size_t i = 0; i < shape[0] * shape[1]; ++i) {
      const std::size_t line = i / shape[0];
      taper_.push_back(static_cast<float>(taper(i % shape[0], shape[0]) * taper(line, shape[1])));
    }
    gatherflow::scale(taper_, static_cast<float>(1 / std::sqrt(energy(taper_))), taper_);
  }

  std::size_t terms() const { return size_[0] * size_[1]; }

  // White noise keeps its power. The rows hold until the next call.
  float* forward(std::span<const Bins> slice, std::size_t lane) const {
    float* rows = scratch_rows(terms() + size_[1]);
    std::fill_n(rows, terms() * row_floats, 0.0F);
    for_each_cell([&](std::size_t i, std::size_t row)
                      HWY_ATTR { store(scale(all(taper_[i]), load(slice[i], lane)), rows, row); });
    along(rows, scramble);
    across(rows, scramble);
    return rows;
  }

  void inverse(float* rows, std::span<Bins> slice, std::size_t lane) const {
    across(rows, unscramble);
    along(rows, unscramble);
    for_each_cell([&](std::size_t i, std::size_t row) HWY_ATTR {
      store(scale(all(1 / (taper_[i] * terms())), load(rows, row)), slice[i], lane);
    });
  }

 private:
  using Transform = void (*)(const LaneFft&, float*);

  // A third more keeps the two ends apart.
  static std::size_t padded(std::size_t count) {
    return count == 1 ? 1 : LaneFft::size_for(std::max(count + count / 3, 2 * leaf), leaf);
  }

  template <class Body>
  void for_each_cell(const Body& body) const {
    for (std::size_t line = 0; line < shape_[1]; ++line) {
      for (std::size_t i = 0; i < shape_[0]; ++i) body(line * shape_[0] + i, line * size_[0] + i);
    }
  }

  void along(float* rows, Transform transform) const {
    for (std::size_t line = 0; first_ != nullptr && line < shape_[1]; ++line)
      transform(*first_, rows + line * size_[0] * row_floats);
  }

  void across(float* rows, Transform transform) const {
    float* column = rows + terms() * row_floats;
    for (std::size_t i = 0; second_ != nullptr && i < size_[0]; ++i) {
      for (std::size_t j = 0; j < size_[1]; ++j) store(load(rows, j * size_[0] + i), column, j);
      transform(*second_, column);
      for (std::size_t j = 0; j < size_[1]; ++j) store(load(column, j), rows, j * size_[0] + i);
    }
  }

  Shape shape_;
  Shape size_;
  const LaneFft* first_ = size_[0] > 1 ? &LaneFft::of(size_[0]) : nullptr;
  const LaneFft* second_ = size_[1] > 1 ? &LaneFft::of(size_[1]) : nullptr;
  std::vector<float> taper_;
};

// Each value with half of those `step` before and after it.
void spread(std::span<const float> values, std::size_t step, float gain, std::span<float> out) {
  const std::size_t rest = values.size() - std::min(step, values.size());
  gatherflow::scale(values, gain, out);
  add_scaled(out.last(rest), gain / 2, values.first(rest), out.last(rest));
  add_scaled(out.first(rest), gain / 2, values.last(rest), out.first(rest));
}

// Over frequency and time, for the bins of a ShortTimeTransform with frames `width` apart.
void smooth(std::span<float> bins, std::size_t width, std::span<float> work) {
  spread(bins, 1, 0.5F, work);
  spread(work, width, 0.5F, bins);
}

// [wavenumber][bin], smoothed, which makes a chance peak of the noise rare.
Matrix<float> powers_of(const SpaceTransform& space, std::size_t width, Panel<const Bins> spectra) {
  // An odd number of bands keeps the rows from falling into the same cache sets.
  Matrix<float> powers(space.terms(), (spectra.rows() | 1U) * band_size);
  for (std::size_t bin = 0; bin < spectra.rows() * band_size; bin += lanes) {
    const float* rows = space.forward(spectra[bin / band_size], bin % band_size);
    for (std::size_t k = 0; k < space.terms(); ++k)
      hn::Store(norm(load(rows, k)), tag, &powers[k][bin]);
  }
  AlignedVector<float> work(powers.columns());
  for (std::size_t k = 0; k < space.terms(); ++k) smooth(powers[k], width, work);
  return powers;
}

// The mean of the powers, less those far above it, again and again.
void floor_kernel(Shape shape, std::size_t width, Panel<const Bins> spectra, PerBin* floor) {
  constexpr int rounds = 6;          // each sheds a tier of signal
  constexpr float cut = 2;           // times the mean
  constexpr float cut_loss = 1.07F;  // makes up for the noise that lies above the cut
  const SpaceTransform space(shape, [](double i, double count) { return window_weight(i, count); });
  const Matrix<float> powers = powers_of(space, width, spectra);
  const std::size_t bins = spectra.rows() * band_size;
  Matrix<float> parts(3, bins);  // the sums, the counts, and room to smooth them
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t bin = 0; bin < bins; bin += lanes) {
      Real limit =
          round == 0 ? all(HUGE_VALF) : all(cut) * load(floor[bin / band_size], bin % band_size);
      Real sum = hn::Zero(tag);
      Real count = hn::Zero(tag);
      for (std::size_t k = 0; k < powers.rows(); ++k) {
        Real power = hn::Load(tag, &powers[k][bin]);
        sum += hn::IfThenElseZero(power <= limit, power);
        count += hn::IfThenElseZero(power <= limit, all(1.0F));
      }
      hn::Store(sum, tag, &parts[0][bin]);
      hn::Store(count, tag, &parts[1][bin]);
    }
    smooth(parts[0], width, parts[2]);
    smooth(parts[1], width, parts[2]);
    for (std::size_t bin = 0; bin < bins; bin += lanes) {
      Real count = hn::Load(tag, &parts[1][bin]) + all(1e-3F);
      store(all(cut_loss) * hn::Load(tag, &parts[0][bin]) / count, floor[bin / band_size],
            bin % band_size);
    }
  }
}

void wiener_kernel(Shape shape, std::size_t width, const PerBin* noise, Panel<Bins> spectra) {
  constexpr float margin = 2;  // over the noise, below which a power is taken for chance
  // The taper is undone afterwards, so it stands on a pedestal.
  const SpaceTransform space(
      shape, [](double i, double count) { return 0.3 + 0.7 * std::sqrt(window_weight(i, count)); });
  const Matrix<float> powers = powers_of(space, width, spectra);
  for (std::size_t bin = 0; bin < spectra.rows() * band_size; bin += lanes) {
    const std::span<Bins> slice = spectra[bin / band_size];
    Real threshold = all(margin) * load(noise[bin / band_size], bin % band_size);
    float* rows = space.forward(slice, bin % band_size);
    for (std::size_t k = 0; k < space.terms(); ++k) {
      Real share = hn::Min(threshold / (hn::Load(tag, &powers[k][bin]) + all(1e-30F)), all(1.0F));
      store(scale(hn::NegMulAdd(share, hn::Sqrt(share), all(1.0F)), load(rows, k)), rows, k);
    }
    space.inverse(rows, slice, bin % band_size);
  }
}

}  // namespace
}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow {

HWY_EXPORT(floor_kernel);
HWY_EXPORT(wiener_kernel);

AlignedVector<PerBin> noise::noise_floor(const ShortTimeTransform& transform, Shape shape,
                                         Panel<const Bins> spectra) {
  AlignedVector<PerBin> floor(spectra.rows());
  HWY_DYNAMIC_DISPATCH(floor_kernel)(shape, transform.bin(1, 0), spectra, floor.data());
  return floor;
}

void noise::wiener_filter(const ShortTimeTransform& transform, Shape shape, const PerBin* noise,
                          Panel<Bins> spectra) {
  HWY_DYNAMIC_DISPATCH(wiener_kernel)(shape, transform.bin(1, 0), noise, spectra);
}

}  // namespace gatherflow
#endif
