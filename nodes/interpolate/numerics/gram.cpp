#include "interpolate/numerics/gram.hpp"

#include <algorithm>
#include <numbers>

namespace gatherflow::interpolation {
namespace {

static_assert(1U << most_axes <= band_size, "each orthant needs a lane");

bool is_upper(std::size_t orthant, std::size_t axis) { return (orthant >> axis & 1U) != 0; }

// The differences span twice the wavenumbers on each axis. One analysis gives them all, with the
// weights shifted into another orthant in each lane.
std::vector<Bins> analyse_orthants(const Window& window, const Wavenumbers& wavenumbers,
                                   const PlaneWaves& waves) {
  std::vector<Bins> values(window.traces.size());
  for (std::size_t trace = 0; trace < values.size(); ++trace) {
    std::array<std::complex<double>, band_size> shifted{window.weights[trace]};
    for (std::size_t axis = 0; axis < wavenumbers.axes; ++axis) {
      const double highest = wavenumbers.spacings[axis] * (wavenumbers.counts[axis] - 1.0) / 2;
      const auto down =
          std::polar(1.0, 2 * std::numbers::pi * highest * window.traces.places[trace][axis]);
      for (std::size_t orthant = 0; orthant < 1U << axis; ++orthant) {
        shifted[orthant | 1U << axis] = shifted[orthant] * std::conj(down);
        shifted[orthant] *= down;
      }
    }
    for (std::size_t orthant = 0; orthant < band_size; ++orthant) {
      values[trace].re[orthant] = static_cast<float>(shifted[orthant].real());
      values[trace].im[orthant] = static_cast<float>(shifted[orthant].imag());
    }
  }
  std::vector<Bins> spectrum(wavenumbers.size());
  waves.analyse(values, spectrum);
  return spectrum;
}

}  // namespace

Gram::Gram(const Window& window, const Wavenumbers& wavenumbers, const PlaneWaves& waves,
           std::uint32_t block_size) {
  const std::size_t axes = wavenumbers.axes;
  const std::size_t last_count = wavenumbers.last_count();
  std::array<std::size_t, band_size> corners{};  // of the orthants
  std::vector<std::uint32_t> rows{0};            // the offset of each run of the last axis
  std::size_t stride = 1;
  for (std::size_t axis = axes; axis-- > 0;) {
    const std::size_t count = wavenumbers.counts[axis];
    centre_ += (count - 1) * stride;
    for (std::size_t orthant = 0; orthant < band_size; ++orthant) {
      if (is_upper(orthant, axis)) corners[orthant] += (count - 1) * stride;
    }
    const std::size_t rows_so_far = rows.size();
    for (std::size_t i = 0; axis + 1 < axes && i < (count - 1) * rows_so_far; ++i) {
      rows.push_back(rows[i] + stride);
    }
    stride *= 2 * count - 1;
  }
  re_.resize(stride + band_size);
  im_.resize(stride + band_size);
  for (std::uint32_t row = 0; row < rows.size(); ++row) {
    const auto count = static_cast<std::uint32_t>(last_count);
    for (std::uint32_t k = 0; k < count; k += block_size) {
      blocks_.push_back({row * count + k, rows[row] + k, std::min(block_size, count - k)});
    }
  }

  const std::vector<Bins> spectrum = analyse_orthants(window, wavenumbers, waves);
  for (std::size_t row = 0; row < rows.size(); ++row) {
    for (std::size_t orthant = 0; orthant < 1U << axes; ++orthant) {
      for (std::size_t k = 0; k < last_count; ++k) {
        re_[corners[orthant] + rows[row] + k] = spectrum[row * last_count + k].re[orthant];
        im_[corners[orthant] + rows[row] + k] = spectrum[row * last_count + k].im[orthant];
      }
    }
  }
}

}  // namespace gatherflow::interpolation
