#include <algorithm>
#include <stdexcept>
#include <tuple>
#include <utility>

#include "gatherflow/methods/filters.hpp"
#include "gatherflow/numerics/tapers.hpp"
#include "numerics/signal/real_filter.hpp"
#include "numerics/simd/flush_denormals.hpp"

namespace gatherflow::filters {
namespace {

// Room for the filter to ring out, so that one end of a trace does not wrap onto the other. After
// 2.5 / width seconds, the response to a sin² ramp of that width has fallen by over 50 dB.
std::size_t ringing_samples(std::array<double, 4> corners, std::size_t samples, double dt) {
  double narrowest = 0.5 / dt;
  if (corners[1] > 0) narrowest = corners[1] - corners[0];
  if (corners[2] < 0.5 / dt) narrowest = std::min(narrowest, corners[3] - corners[2]);
  return static_cast<std::size_t>(std::min(2.5 / (narrowest * dt), static_cast<double>(samples)));
}

}  // namespace

struct Bandpass::Planned {
  std::size_t samples;
  RealFilter filter;
};

Bandpass::Bandpass(std::array<double, 4> corners, std::size_t samples, double dt) {
  if (!(dt > 0) || !(corners[0] >= 0) || !std::ranges::is_sorted(corners)) {
    throw std::invalid_argument("a band-pass filter needs a positive dt, and corners in order");
  }
  const auto response = [&](double cycles) {
    const double hertz = cycles / dt;
    return cosine_taper(hertz - corners[0], corners[1] - corners[0]) *
           cosine_taper(corners[3] - hertz, corners[3] - corners[2]);
  };
  // A loop in Python plans one filter for each gather.
  thread_local std::pair<std::tuple<std::array<double, 4>, std::size_t, double>, decltype(planned_)>
      last;
  if (const std::tuple design(corners, samples, dt); design != last.first) {
    last = {design, std::make_shared<const Planned>(Planned{
                        samples, {response, samples + ringing_samples(corners, samples, dt)}})};
  }
  planned_ = last.second;
}

void Bandpass::apply(std::span<const float> trace, std::span<float> out) const {
  if (trace.size() != planned_->samples || out.size() != trace.size()) {
    throw std::invalid_argument("a trace has not the planned length");
  }
  const FlushDenormals flush;
  planned_->filter.apply(trace, out);
}

}  // namespace gatherflow::filters
