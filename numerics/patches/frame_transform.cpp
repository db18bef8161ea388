#include "numerics/patches/frame_transform.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <mutex>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numerics/patches/frame_transform.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/simd/bins-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {
namespace {

// sums = Σ (even[n] · cos, odd[n] · −sin). Two terms at a time hide the latency of each.
void wave_sums_kernel(Panel<const Bins> waves, const float* even, const float* odd,
                      Panel<Bins> sums) {
  constexpr std::size_t parts = band_size / lanes;
  for (std::size_t band = 0; band < waves.rows(); ++band) {
    std::array<Row, 2 * parts> sum;
    for (Row& each : sum) each = zero();
    const Bins* wave = waves[band].data();
    for (std::size_t n = 0; n < waves.columns(); n += 2) {
      for (std::size_t i = 0; i < 2 * parts; ++i) {
        Row term = load(wave[n + i / parts], i % parts * lanes);
        sum[i].re = hn::MulAdd(all(even[n + i / parts]), term.re, sum[i].re);
        sum[i].im = hn::MulAdd(all(odd[n + i / parts]), term.im, sum[i].im);
      }
    }
    for (std::size_t i = 0; i < parts; ++i)
      store(add(sum[i], sum[i + parts]), sums[band][0], i * lanes);
  }
}

}  // namespace
}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow {
namespace {

HWY_EXPORT(wave_sums_kernel);

constexpr std::size_t longest_summed = 128;  // past this the waves outgrow the first cache

const Matrix<Bins>& waves_of(std::size_t size) {
  static std::mutex mutex;
  static std::map<std::size_t, Matrix<Bins>> made;
  const std::scoped_lock lock(mutex);
  const std::size_t terms = size / 2 + 1;
  const auto [found, is_new] = made.try_emplace(size);
  Matrix<Bins>& waves = found->second;
  if (is_new) waves = Matrix<Bins>(bands_for(terms), round_up(terms, 2));
  for (std::size_t k = 0; is_new && k < terms; ++k) {
    for (std::size_t n = 0; n < terms; ++n) {
      const double angle = 2 * std::numbers::pi * static_cast<double>(k * n % size) / size;
      waves[k / band_size][n].re[k % band_size] = static_cast<float>(std::cos(angle));
      waves[k / band_size][n].im[k % band_size] =
          2 * k * n % size == 0 ? 0 : static_cast<float>(-std::sin(angle));
    }
  }
  return waves;
}

}  // namespace

FrameTransform::FrameTransform(const RealFft& fft)
    : fft_(fft),
      waves_(fft.size() <= longest_summed ? &waves_of(fft.size()) : nullptr),
      signal_(fft.size()),
      spectrum_(bands_for(fft.bins()) * band_size),
      halves_(2, spectrum_.size()),
      sums_(bands_for(fft.bins())) {}

void FrameTransform::forward(Panel<Bins> bands) {
  if (waves_ == nullptr) {
    fft_.forward(signal_.data(), spectrum_.data());
    for (std::size_t band = 0; band < bands.rows(); ++band) {
      for (std::size_t i = 0; i < band_size; ++i) {
        bands[band][0].re[i] = spectrum_[band * band_size + i].real();
        bands[band][0].im[i] = spectrum_[band * band_size + i].imag();
      }
    }
    return;
  }
  const std::size_t half = signal_.size() / 2;
  const float* x = signal_.data();
  float* even = halves_[0].data();
  float* odd = halves_[1].data();
  for (std::size_t n = 1; n <= half; ++n) {
    even[n] = x[n] + x[2 * half - n];
    odd[n] = x[n] - x[2 * half - n];
  }
  even[0] = x[0];
  even[half] = x[half];
  HWY_DYNAMIC_DISPATCH(wave_sums_kernel)(waves_->panel(), even, odd, bands);
}

void FrameTransform::inverse(Panel<const Bins> bands) {
  if (waves_ == nullptr) {
    for (std::size_t band = 0; band < bands.rows(); ++band) {
      for (std::size_t i = 0; i < band_size; ++i)
        spectrum_[band * band_size + i] = {bands[band][0].re[i], bands[band][0].im[i]};
    }
    fft_.inverse(spectrum_.data(), signal_.data());
    return;
  }
  const std::size_t half = signal_.size() / 2;
  for (std::size_t band = 0; band < bands.rows(); ++band) {
    std::ranges::copy(bands[band][0].re, &halves_[0][band * band_size]);
    std::ranges::copy(bands[band][0].im, &halves_[1][band * band_size]);
  }
  // Each other frequency has a mirror image.
  halves_[0][0] /= 2;
  halves_[0][half] /= 2;
  HWY_DYNAMIC_DISPATCH(wave_sums_kernel)
  (waves_->panel(), halves_[0].data(), halves_[1].data(), {sums_.data(), sums_.size(), 1});
  for (std::size_t band = 0; band < sums_.size(); ++band) {
    for (std::size_t i = 0; i < band_size; ++i) {
      halves_[0][band * band_size + i] = 2 * (sums_[band].re[i] + sums_[band].im[i]);
      halves_[1][band * band_size + i] = 2 * (sums_[band].re[i] - sums_[band].im[i]);
    }
  }
  std::ranges::copy(halves_[0].first(half + 1), signal_.begin());
  std::ranges::reverse_copy(halves_[1].subspan(1, half - 1), signal_.data() + half + 1);
}

}  // namespace gatherflow
#endif
