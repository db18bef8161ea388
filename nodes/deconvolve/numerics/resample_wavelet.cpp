#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "gatherflow/methods/deconvolve.hpp"

namespace gatherflow {
namespace {

constexpr double sinc_reach = 16;

// A sinc under a Blackman window.
double tapered_sinc(double x) {
  if (std::abs(x) >= sinc_reach) return 0;
  const double angle = std::numbers::pi * x;
  const double taper =
      0.42 + 0.5 * std::cos(angle / sinc_reach) + 0.08 * std::cos(2 * angle / sinc_reach);
  return x == 0 ? 1 : taper * std::sin(angle) / angle;
}

}  // namespace

Wavelet resample_wavelet(std::span<const float> samples, double from_dt, double zero_time,
                         double dt) {
  if (samples.empty() || !(from_dt > 0 && dt > 0 && std::isfinite(zero_time))) {
    throw std::invalid_argument("a wavelet needs samples and a positive interval");
  }
  const double zero = zero_time / dt;
  if (std::abs(from_dt / dt - 1) < 1e-6 && std::abs(zero - std::round(zero)) < 1e-3 &&
      zero > -0.5) {
    return {{samples.begin(), samples.end()}, static_cast<std::size_t>(std::lround(zero))};
  }
  const double coarser = std::max(dt, from_dt);
  const double duration = from_dt * static_cast<double>(samples.size() - 1);
  const double lead = std::max(0.0, std::ceil((zero_time + sinc_reach * coarser) / dt));
  const double lag = std::ceil((duration - zero_time + sinc_reach * coarser) / dt);
  Wavelet wavelet{std::vector<float>(static_cast<std::size_t>(lead + lag + 1)),
                  static_cast<std::size_t>(lead)};
  for (std::size_t i = 0; i < wavelet.samples.size(); ++i) {
    const double time = (static_cast<double>(i) - lead) * dt + zero_time;
    double sum = 0;
    for (std::size_t k = 0; k < samples.size(); ++k) {
      sum += samples[k] * tapered_sinc((time - from_dt * static_cast<double>(k)) / coarser);
    }
    wavelet.samples[i] = static_cast<float>(sum * from_dt / coarser);
  }
  return wavelet;
}

}  // namespace gatherflow
