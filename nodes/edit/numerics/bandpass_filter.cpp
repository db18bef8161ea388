#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>
#include <stdexcept>
#include <vector>

#include "edit/numerics/ramp.hpp"
#include "gatherflow/methods/filters.hpp"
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
  const std::size_t least = samples + static_cast<std::size_t>(ringing);
  // FFTW's estimated plans for these sizes are twice as fast as those with more small factors.
  const std::size_t eighth = std::max<std::size_t>(2, std::bit_ceil(least) / 8);
  return eighth * (5 * eighth >= least ? 5 : 6 * eighth >= least ? 6 : 8);
}

}  // namespace

// A trace of 2m samples is transformed as m complex numbers, which takes half the time of FFTW's
// real transform. With s and d the mean and half the difference of the response at bins k and m -
// k, filtering is then Z'[k] = (s - d sin θ) Z[k] + i d cos θ conj(Z[m - k]), where θ = πk / m.
struct Bandpass::Planned {
  std::size_t samples;
  ComplexFft fft;
  // Twice for each bin, for its two parts.
  AlignedVector<float> own = {};
  AlignedVector<float> mirrored = {};
};

Bandpass::Bandpass(std::array<double, 4> corners, std::size_t samples, double dt) {
  if (!(dt > 0) || !(corners[0] >= 0) || !std::ranges::is_sorted(corners)) {
    throw std::invalid_argument("a band-pass filter needs a positive dt, and corners in order");
  }
  const std::size_t bins = transform_size(corners, samples, dt) / 2;
  const auto response = [&](std::size_t bin) {
    const double hertz = 0.5 / dt * (static_cast<double>(bin) / bins);
    return ramp(hertz - corners[0], corners[1] - corners[0]) *
           ramp(corners[3] - hertz, corners[3] - corners[2]) / bins;
  };
  Planned planned{samples, ComplexFft(bins)};
  for (std::size_t k = 0; k < bins; ++k) {
    const double mean = (response(k) + response(bins - k)) / 2;
    const double gap = response(k) - mean;
    const double angle = std::numbers::pi * k / bins;
    planned.own.insert(planned.own.end(), 2, static_cast<float>(mean - gap * std::sin(angle)));
    planned.mirrored.insert(planned.mirrored.end(), 2, static_cast<float>(gap * std::cos(angle)));
  }
  planned_ = std::make_shared<const Planned>(std::move(planned));
}

void Bandpass::apply(std::span<const float> trace, std::span<float> out) const {
  const auto& [samples, fft, own, mirrored] = *planned_;
  require_size(trace, samples);
  require_size(out, samples);
  const std::size_t size = own.size();
  thread_local Scratch<Complex> first_room;
  thread_local Scratch<Complex> second_room;
  Complex* first = first_room.room(size / 2).data();
  Complex* second = second_room.room(size / 2 + 1).data();
  const std::span<float> first_parts(reinterpret_cast<float*>(first), size);
  const std::span<float> second_parts(reinterpret_cast<float*>(second), size + 2);

  std::ranges::copy(trace, first_parts.begin());
  std::ranges::fill(first_parts.subspan(samples), 0.0F);
  fft.forward(first, second);
  second[size / 2] = second[0];
  for (std::size_t i = 0; i < size; ++i) {
    first_parts[i] = own[i] * second_parts[i] + mirrored[i] * second_parts[size + 1 - i];
  }
  fft.inverse(first, second);
  std::ranges::copy(second_parts.first(samples), out.begin());
}

}  // namespace gatherflow::filters
