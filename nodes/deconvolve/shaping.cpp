#include "deconvolve/shaping.hpp"

#include <algorithm>
#include <cmath>

#include "common/automatic.hpp"
#include "common/band_corners.hpp"
#include "gatherflow/numerics/fft.hpp"

namespace gatherflow::deconvolution {
namespace {

// The corners lie where the wavelet is this many dB below its peak. The band reaches further at the
// top, where resolution is won; the lowest frequencies of a stack are mostly noise.
constexpr std::array<float, 4> corner_db = {26, 9, 20, 50};

std::array<double, 4> band_of(const Wavelet& wavelet, double dt) {
  const RealFft fft(fast_fft_size(8 * wavelet.samples.size()));
  AlignedVector<float> signal(fft.size());
  std::ranges::copy(wavelet.samples, signal.begin());
  AlignedVector<Complex> spectrum(fft.bins());
  fft.forward(signal.data(), spectrum.data());
  const auto amplitude = [](Complex value) { return std::abs(value); };
  const float peak = amplitude(std::ranges::max(spectrum, {}, amplitude));
  std::array<double, 4> corners{};
  for (std::size_t k = 0; k < corners.size(); ++k) {
    const float level = peak * std::pow(10.0F, -corner_db.at(k) / 20);
    std::size_t bin = k < 2 ? 0 : fft.bins() - 1;
    while (amplitude(spectrum[bin]) < level) k < 2 ? ++bin : --bin;
    corners.at(k) = static_cast<double>(bin) / static_cast<double>(fft.size()) / dt;
  }
  // An estimated wavelet is too short to show a low cut.
  corners[1] = std::max(corners[1], corners[2] / 12);
  // A steep flank would ring.
  corners[0] = std::min(corners[0], corners[1] / 2);
  corners[2] = std::max(corners[1], std::min(corners[2], 0.8 * corners[3]));
  return corners;
}

}  // namespace

Parameter band_parameter() {
  return automatic("band", corners_type(),
                   "Of the port `shaped`: [low stop, low pass, high pass, high stop]. By default "
                   "they follow from the wavelet's spectrum.");
}

std::array<double, 4> planned_band(const Plan& plan, const Wavelet& wavelet) {
  return plan["band"].is_list() ? planned_corners(plan, "band")
                                : band_of(wavelet, plan.input().time.dt);
}

}  // namespace gatherflow::deconvolution
