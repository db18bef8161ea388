// Whole signals to f-x spectra and back, with a signal in each vector lane. The spectra's bands are
// one vector wide.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "gatherflow/numerics/fx_spectra.hpp"
#include "numerics/simd/lane_fft.hpp"
#include "numerics/simd/lane_rows.hpp"

namespace gatherflow {

/// Room to work on as many neighbouring signals as there are lanes, at every frequency.
struct Strip {
  const LaneFft& fft;       ///< over the frequencies
  std::size_t band_stride;  ///< floats from one band of frequencies to the next
  float* scratch;           ///< a row for each frequency
};

inline std::size_t strip_count(const FxSpectra& spectra) {
  return round_up(spectra.signals(), spectra.band_width()) / spectra.band_width();
}

/// The first `bins` of `size`-point transforms: whole vectors of them, below the Nyquist frequency.
/// `size` is a multiple of twice `most_lanes` that LaneFft takes. `fill` writes a signal over
/// zeros.
FxSpectra to_spectra(std::size_t signals, std::size_t size, std::size_t bins,
                     const std::function<void(std::size_t, std::span<float>)>& fill);

/// Gives `take` each signal, from its first `bins`, at `size` times its true scale. A `response`
/// multiplies the bins first.
void to_signals(const FxSpectra& spectra, std::size_t size, std::size_t bins,
                const std::function<void(std::size_t, std::span<const float>)>& take,
                std::span<const Complex> response = {});

/// Both of those, with each signal changed in between while it is in the cache. The spectra have
/// one shape.
void through_time(const FxSpectra& from, std::span<const Complex> response, std::size_t size,
                  const std::function<void(std::size_t, std::span<float>)>& change, FxSpectra& to);

FxSpectra take_signals(const FxSpectra& spectra, std::span<const std::size_t> chosen);

/// Σ |spectrum|² over the signals, for each bin.
std::vector<float> power_by_bin(const FxSpectra& spectra);

}  // namespace gatherflow
