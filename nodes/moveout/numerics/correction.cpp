#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "gatherflow/methods/moveout.hpp"
#include "moveout/numerics/kernels.hpp"
#include "numerics/scratch.hpp"
#include "numerics/sinc.hpp"

namespace gatherflow::moveout {
namespace {

// 512 fractions of a sample keep the timing error below the sinc's own, and fit the L1 cache.
constexpr unsigned fraction_bits = 9;

const SincInterpolator& interpolator() {
  static const SincInterpolator shared(WindowedSinc{}, fraction_bits);
  return shared;
}

std::span<std::int32_t> position_room(std::size_t samples) {
  thread_local Scratch<std::int32_t> scratch;
  return scratch.room(samples + kernel_margin);
}

// Turns "output i reads arrivals[i]" around. Each sample lies between the last t0 that arrives by
// then and the next, so the later branch wins where hyperbolas cross. `arrivals` ends in `nowhere`.
void invert(std::span<const std::int32_t> arrivals, std::span<std::int32_t> positions) {
  const std::int32_t one = interpolator().one_sample();
  const std::int32_t nowhere = interpolator().nowhere();
  const auto samples = static_cast<std::int32_t>(positions.size());
  std::ranges::fill(positions, -1);
  for (std::int32_t i = 0; i < samples; ++i) {
    const std::int32_t reached = (arrivals[i] + one - 1) >> fraction_bits;
    if (reached >= 0 && reached < samples) positions[reached] = i;
  }
  std::int32_t last = -1;
  for (std::int32_t j = 0; j < samples; ++j) {
    last = std::max(last, positions[j]);
    positions[j] = nowhere;
    if (last < 0) continue;
    const std::int32_t past = j * one - arrivals[last];
    const std::int32_t step = std::max(arrivals[last + 1] - arrivals[last], 1);
    if (past >= step) continue;
    positions[j] = last * one + static_cast<std::int32_t>(static_cast<float>(past) * one / step);
  }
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

void Correction::apply(std::span<const float> trace, double offset, std::span<float> out) const {
  require_length(trace, out);
  const std::span<std::int32_t> arrivals = position_room(samples_);
  find_arrivals({samples_, start_, static_cast<float>(offset * offset), least_rate_},
                slowness_squared_.data(), samples_ - 1, interpolator(), arrivals.data());

  // Muted ends are often a third of a far trace, and need no interpolation.
  const std::int32_t nowhere = interpolator().nowhere();
  std::size_t begin = 0;
  std::size_t end = samples_;
  while (begin < end && arrivals[begin] == nowhere) ++begin;
  while (begin < end && arrivals[end - 1] == nowhere) --end;
  interpolator().apply(trace, arrivals.subspan(begin, end - begin),
                       out.subspan(begin, end - begin));
  std::ranges::fill(out.first(begin), 0.0F);
  std::ranges::fill(out.subspan(end), 0.0F);
}

void Correction::undo(std::span<const float> trace, double offset, std::span<float> out) const {
  require_length(trace, out);
  const std::span<std::int32_t> room = position_room(2 * samples_);
  const std::span<std::int32_t> positions = room.first(samples_);
  const std::span<std::int32_t> arrivals = room.subspan(samples_, samples_ + 1);
  // The last samples lie between an arrival within the trace and one beyond it.
  find_arrivals({samples_, start_, static_cast<float>(offset * offset), least_rate_},
                slowness_squared_.data(), 2 * samples_ - 1, interpolator(), arrivals.data());
  arrivals.back() = interpolator().nowhere();
  invert(arrivals, positions);
  interpolator().apply(trace, positions, out);
}

}  // namespace gatherflow::moveout
