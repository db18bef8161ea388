#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "gatherflow/methods/moveout.hpp"
#include "gatherflow/numerics/sinc.hpp"
#include "moveout/numerics/kernels.hpp"
#include "moveout/numerics/rising_sinc.hpp"
#include "numerics/simd/scratch.hpp"

namespace gatherflow::moveout {
namespace {

// 512 fractions of a sample keep the timing error below the sinc's own, and fit the L1 cache.
const SincInterpolator& interpolator() {
  static const SincInterpolator shared(WindowedSinc{}, RisingSinc::fraction_bits);
  return shared;
}

std::span<std::int32_t> position_room(std::size_t samples) {
  thread_local Scratch<std::int32_t> scratch;
  return scratch.room(samples + kernel_margin);
}

void read_at(std::span<const float> trace, std::size_t first,
             std::span<const std::int32_t> positions, std::span<float> out) {
  const std::span<float> unmuted = out.subspan(first, positions.size());
  if (RisingSinc::pays()) {
    static const RisingSinc sinc;
    sinc.apply(trace, positions, unmuted);
  } else {
    interpolator().apply(trace, positions, unmuted);
  }
  std::ranges::fill(out.first(first), 0.0F);
  std::ranges::fill(out.subspan(first + positions.size()), 0.0F);
}

}  // namespace

Correction::Correction(std::span<const double> velocities, double dt, double start,
                       double stretch_limit)
    : samples_(velocities.size()),
      start_(static_cast<float>(start / dt)),
      least_rate_(static_cast<float>(1 / stretch_limit)),
      slowness_squared_(samples_ + kernel_margin + 1) {
  if (velocities.empty() || !(dt > 0) || !(stretch_limit > 1) ||
      !std::ranges::all_of(velocities, [](double v) { return v > 0; })) {
    throw std::invalid_argument("moveout needs positive velocities and dt, and a stretch above 1");
  }
  interpolator().require_length(samples_);
  for (std::size_t i = 0; i < slowness_squared_.size(); ++i) {
    const double step = velocities[std::min(i, samples_ - 1)] * dt;
    slowness_squared_[i] = static_cast<float>(1 / (step * step));
  }
}

void Correction::require_length(std::span<const float> trace, std::span<float> out) const {
  if (trace.size() != samples_ || out.size() != samples_) {
    throw std::invalid_argument("moveout needs one velocity for each sample");
  }
}

std::span<const std::int32_t> Correction::unmuted_arrivals(double offset,
                                                           std::size_t& first) const {
  const std::span<std::int32_t> arrivals = position_room(samples_);
  find_arrivals({samples_, start_, static_cast<float>(offset * offset), least_rate_},
                slowness_squared_.data(), samples_ - 1, interpolator(), arrivals.data());

  // Muted ends are often a third of a far trace, and need no interpolation.
  const std::int32_t nowhere = interpolator().nowhere();
  std::size_t end = samples_;
  for (first = 0; first < end && arrivals[first] == nowhere;) ++first;
  while (first < end && arrivals[end - 1] == nowhere) --end;
  return arrivals.subspan(first, end - first);
}

Correction::Arrivals Correction::arrivals(double offset) const {
  Arrivals found{samples_};
  const std::span<const std::int32_t> positions = unmuted_arrivals(offset, found.first);
  found.positions.assign(positions.begin(), positions.end());
  return found;
}

void Correction::apply(std::span<const float> trace, double offset, std::span<float> out) const {
  require_length(trace, out);
  std::size_t first = 0;
  const std::span<const std::int32_t> positions = unmuted_arrivals(offset, first);
  read_at(trace, first, positions, out);
}

void Correction::apply(std::span<const float> trace, const Arrivals& arrivals,
                       std::span<float> out) const {
  require_length(trace, out);
  if (arrivals.samples != samples_)
    throw std::invalid_argument("the arrivals are those of traces of another length");
  read_at(trace, arrivals.first, arrivals.positions, out);
}

void Correction::undo(std::span<const float> trace, double offset, std::span<float> out) const {
  require_length(trace, out);
  const std::span<std::int32_t> room = position_room(2 * samples_ + 1);
  const std::span<std::int32_t> positions = room.first(samples_ + 1);
  const std::span<std::int32_t> arrivals = room.subspan(samples_ + 1, samples_ + 1);
  // The last samples lie between an arrival within the trace and one beyond it.
  find_arrivals({samples_, start_, static_cast<float>(offset * offset), least_rate_},
                slowness_squared_.data(), 2 * samples_ - 1, interpolator(), arrivals.data());
  arrivals.back() = interpolator().nowhere();
  invert_arrivals(arrivals, positions, interpolator());
  interpolator().apply(trace, positions.first(samples_), out);
}

}  // namespace gatherflow::moveout
