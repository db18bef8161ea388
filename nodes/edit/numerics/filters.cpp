#include "gatherflow/methods/filters.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <stdexcept>
#include <vector>

#include "edit/numerics/ramp.hpp"
#include "numerics/fft.hpp"
#include "numerics/flush_denormals.hpp"
#include "numerics/scratch.hpp"
#include "numerics/sinc.hpp"
#include "numerics/sliding_sum.hpp"
#include "numerics/vector_kernels.hpp"

namespace gatherflow::filters {
namespace {

void require_size(std::span<const float> trace, std::size_t samples) {
  if (trace.size() != samples) throw std::invalid_argument("a trace has not the planned length");
}

// Room for the filter to ring out, so that one end of a trace does not wrap onto the other. After
// 2.5 / width seconds, the response to a sin² ramp of that width has fallen by over 50 dB.
std::size_t transform_size(std::array<double, 4> corners, std::size_t samples, double dt) {
  double narrowest = 0.5 / dt;
  if (corners[1] > 0) narrowest = corners[1] - corners[0];
  if (corners[2] < 0.5 / dt) narrowest = std::min(narrowest, corners[3] - corners[2]);
  const double ringing = std::min(2.5 / (narrowest * dt), static_cast<double>(samples));
  return fast_fft_size(samples + static_cast<std::size_t>(ringing));
}

// 40 taps under this window turn from pass to stop in 0.2 of Nyquist. Going down, that must be done
// by the new Nyquist frequency. Going up, it may straddle the old one, which keeps the old samples.
WindowedSinc resampling_sinc(double ratio) {
  constexpr double beta = 6.3;
  if (ratio <= 1) return {24, 1, 7};
  return {8 * static_cast<std::size_t>(std::ceil(5 * ratio)), 0.9 / ratio, beta};
}

}  // namespace

struct Bandpass::Planned {
  std::size_t samples;
  RealFft fft;
  AlignedVector<float> response;  ///< twice for each bin, for its two parts
};

Bandpass::Bandpass(std::array<double, 4> corners, std::size_t samples, double dt) {
  if (!(dt > 0) || !(corners[0] >= 0) || !std::ranges::is_sorted(corners)) {
    throw std::invalid_argument("a band-pass filter needs a positive dt, and corners in order");
  }
  Planned planned{samples, RealFft(transform_size(corners, samples, dt)), {}};
  const auto size = static_cast<double>(planned.fft.size());
  for (std::size_t bin = 0; bin < planned.fft.bins(); ++bin) {
    const double hertz = static_cast<double>(bin) / size / dt;
    const double gain = ramp(hertz - corners[0], corners[1] - corners[0]) *
                        ramp(corners[3] - hertz, corners[3] - corners[2]);
    planned.response.insert(planned.response.end(), 2, static_cast<float>(gain / size));
  }
  planned_ = std::make_shared<const Planned>(std::move(planned));
}

void Bandpass::apply(std::span<const float> trace, std::span<float> out) const {
  const auto& [samples, fft, response] = *planned_;
  require_size(trace, samples);
  require_size(out, samples);
  thread_local Scratch<float> signal_room;
  thread_local Scratch<Complex> spectrum_room;
  const std::span<float> signal = signal_room.room(fft.size());
  Complex* spectrum = spectrum_room.room(fft.bins()).data();
  const std::span<float> parts(reinterpret_cast<float*>(spectrum), response.size());

  std::ranges::copy(trace, signal.begin());
  std::ranges::fill(signal.subspan(samples), 0.0F);
  fft.forward(signal.data(), spectrum);
  multiply(parts, response, parts);
  fft.inverse(spectrum, signal.data());
  std::ranges::copy(signal.first(samples), out.begin());
}

struct Resampler::Planned {
  std::size_t samples;
  SincInterpolator interpolator;
  std::vector<std::int32_t> positions;
};

Resampler::Resampler(std::size_t samples, double dt, double new_dt) {
  const double ratio = new_dt / dt;
  if (samples == 0 || !(dt > 0) || !(ratio >= 1e-3 && ratio <= 1e3)) {
    throw std::invalid_argument("the sample interval can change by a factor of 1000 at most");
  }
  // Times are kept to about 1/2048 of the longer interval.
  const auto bits = static_cast<unsigned>(11 - std::max(0, std::ilogb(ratio)));
  Planned planned{samples, SincInterpolator(resampling_sinc(ratio), bits), {}};
  planned.interpolator.require_length(samples);
  const auto last = static_cast<double>(samples - 1);
  planned.positions.resize(static_cast<std::size_t>(last / ratio + 1e-6) + 1);
  for (std::size_t i = 0; i < planned.positions.size(); ++i) {
    const double position = std::min(ratio * static_cast<double>(i), last);
    planned.positions[i] =
        static_cast<std::int32_t>(std::lround(position * planned.interpolator.one_sample()));
  }
  planned_ = std::make_shared<const Planned>(std::move(planned));
}

std::size_t Resampler::new_samples() const { return planned_->positions.size(); }

void Resampler::apply(std::span<const float> trace, std::span<float> out) const {
  require_size(trace, planned_->samples);
  require_size(out, new_samples());
  planned_->interpolator.apply(trace, planned_->positions, out);
}

void automatic_gain(std::span<const float> trace, std::size_t reach, std::span<float> out) {
  require_size(out, trace.size());
  const FlushDenormals flush;
  constexpr float tiny = std::numeric_limits<float>::min();
  thread_local Scratch<float> energy_room;
  thread_local Scratch<float> count_room;
  const std::span<float> energies = energy_room.room(trace.size());
  const std::span<float> counts = count_room.room(trace.size());

  // With a peak of 1e12, squares neither overflow nor vanish within 500 dB of it.
  scale(trace, 1 / std::max(max_abs(trace), tiny), out);
  for (std::size_t i = 0; i < out.size(); ++i) {
    out[i] *= 1e12F;
    energies[i] = out[i] * out[i];
    counts[i] = out[i] != 0 ? 1 : 0;
  }
  sliding_sum(energies, reach, energies);
  sliding_sum(counts, reach, counts);
  for (std::size_t i = 0; i < out.size(); ++i) {
    out[i] *= std::sqrt(counts[i] / (energies[i] + 1e-30F));
  }
}

}  // namespace gatherflow::filters
