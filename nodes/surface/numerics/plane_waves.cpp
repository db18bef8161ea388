#include "surface/numerics/plane_waves.hpp"

#include <algorithm>
#include <numbers>

#include "numerics/patches/lane_transform.hpp"
#include "surface/numerics/ghost_kernels.hpp"

namespace gatherflow::surface {
namespace {

// With room for what the inverse of a ghost spreads past the ends.
std::size_t padded(std::size_t size) { return size + size / 4 + 2 * LaneFft::leaf; }

}  // namespace

PlaneWaves::PlaneWaves(const Cable& cable, std::size_t samples, double dt, double velocity)
    : across_(
          LaneFft::of(LaneFft::size_for(padded(std::ranges::max(cable.cells) + 1), LaneFft::leaf))),
      fft_size_(2 * LaneFft::size_for(padded(samples) / 2, most_lanes)),
      hertz_step_(1 / (dt * static_cast<double>(fft_size_))),
      vertical_squares_(across_.size(), bins()) {
  constexpr double most_shift = 0.35;  // of the wavenumbers; the rest stay for waves that dip back
  trace_in_cell_.resize(across_.size());
  for (std::size_t i = 0; i < cable.cells.size(); ++i) trace_in_cell_[cable.cells[i]] = i;
  const double period = 2 * std::numbers::pi / cable.spacing;
  for (std::size_t bin = 0; bin < bins(); ++bin) {
    const double total = 2 * std::numbers::pi * hertz(bin) / velocity;
    // A wave that runs away from the source has a negative wavenumber.
    const double highest =
        period / 2 -
        (cable.is_end_on ? std::clamp(total - period / 2, 0.0, most_shift * period) : 0);
    for (std::size_t term = 0; term < across_.size(); ++term) {
      double along = period * static_cast<double>(term) / static_cast<double>(across_.size());
      if (along >= highest) along -= period;
      vertical_squares_[term][bin] = static_cast<float>(total * total - along * along);
    }
  }
}

FxSpectra PlaneWaves::spectra_of(
    const std::function<void(std::size_t, std::span<float>)>& fill) const {
  return to_spectra(across_.size(), fft_size_, bins(), [&](std::size_t cell, std::span<float> out) {
    if (const auto trace = trace_in(cell)) fill(*trace, out);
  });
}

Matrix<float> PlaneWaves::power_of(const FxSpectra& spectra) const {
  Matrix<float> power(across_.size(), bins());
  for (std::size_t band = 0; band < spectra.bands(); ++band)
    plane_wave_power(across_, spectra, band, power.panel());
  return power;
}

}  // namespace gatherflow::surface
