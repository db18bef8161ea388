#include "numerics/signal/first_reflection.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "gatherflow/numerics/mutes.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/signal/sliding_sum.hpp"
#include "numerics/signal/unit_peak.hpp"
#include "numerics/simd/flush_denormals.hpp"
#include "numerics/support/rows.hpp"

namespace gatherflow {
namespace {

constexpr double wavelet_reach = 0.016;  // seconds to each side; about half a period
constexpr double direct_wave = 0.05;     // seconds; it is passed over for so long
constexpr float least_semblance = 0.5F;  // noise has less
// Of the strongest event's power. Lower takes precursors, and higher can pass a soft sea floor.
constexpr float faintest_event = 0.02F;
constexpr float onset_share = 0.3F;  // of the event's own peak

struct NearStack {
  std::vector<float> sum;
  std::vector<float> power;  // of the sum over a wavelet, and 0 where the traces disagree
};

// Along the hyperbolas of one slowness.
NearStack stack_along(Panel<const float> traces, std::span<const double> offsets, double slowness,
                      double start, double dt) {
  const std::size_t samples = traces.columns();
  const float factor = factor_to_unit_peak(max_abs(traces));
  NearStack stack{std::vector<float>(samples), std::vector<float>(samples)};
  std::vector<float> squares(samples);
  const double first = start / dt;
  for (std::size_t k = 0; k < traces.rows(); ++k) {
    const std::span<const float> trace = traces[k];
    const double crossing = offsets[k] * slowness / dt;
    for (std::size_t i = 0; i < samples; ++i) {
      const double vertical = first + static_cast<double>(i);
      const double arrival = std::sqrt(vertical * vertical + crossing * crossing);
      if (crossing != 0 && arrival < std::abs(crossing) + direct_wave / dt) continue;
      const double position = arrival - first;
      const auto below = static_cast<std::size_t>(std::max(position, 0.0));
      if (below + 1 >= samples) break;
      const auto beyond = static_cast<float>(position - static_cast<double>(below));
      const float value = factor * trace[below] * (1 - beyond) + factor * trace[below + 1] * beyond;
      stack.sum[i] += value;
      squares[i] += value * value;
    }
  }
  const auto reach = static_cast<std::size_t>(wavelet_reach / dt);
  multiply(stack.sum, stack.sum, stack.power);
  box_means(stack.power, reach);
  box_means(squares, reach);
  const auto fold = static_cast<float>(traces.rows());
  for (std::size_t i = 0; i < samples; ++i) {
    if (stack.power[i] < least_semblance * fold * squares[i]) stack.power[i] = 0;
  }
  return stack;
}

std::span<const float> part_of(std::span<const float> values, std::size_t begin,
                               std::size_t count) {
  const std::span<const float> rest = values.subspan(std::min(begin, values.size()));
  return rest.first(std::min(count, rest.size()));
}

// A soft sea floor has layers under it. A weak event with silence after it is rather what a mute
// or a filter has left.
bool lies_in_water(std::span<const float> after, float power, float strongest) {
  constexpr float weak = 0.1F;     // of the strongest event's power
  constexpr double silent = 0.01;  // of its own
  return power < weak * strongest &&
         energy(after) < silent * power * static_cast<double>(after.size());
}

// Without quiet samples above it, an event may be any that a mute or a window happens to start at.
bool rises_from_water(std::span<const float> before, float power, std::size_t fewest) {
  constexpr double least_rise = 12;  // noise seldom rises so far by chance
  const std::size_t live = nonzero_range(before).size();
  return live >= fewest && power * static_cast<double>(live) > least_rise * energy(before);
}

}  // namespace

std::optional<double> first_reflection(Panel<const float> traces, std::span<const double> offsets,
                                       double start, double dt) {
  const FlushDenormals flush;
  NearStack best;
  double most = 0;
  // After NMO, and water in metres and in feet a second.
  for (const double slowness : {0.0, 1 / 1500.0, 1 / 4920.0}) {
    if (slowness > 0 && std::ranges::count(offsets, 0.0) == std::ssize(offsets)) break;
    NearStack stack = stack_along(traces, offsets, slowness, start, dt);
    const double total = std::reduce(stack.power.begin(), stack.power.end(), 0.0);
    if (total <= most) continue;
    most = total;
    best = std::move(stack);
  }
  if (most == 0) return std::nullopt;

  const float strongest = max_abs(best.power);
  const auto reach = static_cast<std::size_t>(wavelet_reach / dt) + 1;
  const std::size_t length = 5 * reach;
  for (std::size_t i = 0; i < best.power.size(); ++i) {
    if (best.power[i] < faintest_event * strongest) continue;
    const std::size_t begin = i - std::min(i, reach);
    const std::span<const float> event = part_of(best.sum, begin, length);
    const float level = onset_share * max_abs(event);
    const std::size_t onset =
        begin +
        (std::ranges::find_if(event, [&](float value) { return std::abs(value) >= level; }) -
         event.begin());
    const float power = max_abs(part_of(best.power, begin, length));
    const auto before = std::span(best.sum).first(onset - std::min(onset, reach));
    if (rises_from_water(before, power, reach) &&
        !lies_in_water(part_of(best.sum, begin + length, length), power, strongest)) {
      return start + dt * static_cast<double>(onset);
    }
    i += reach;
  }
  return std::nullopt;
}

}  // namespace gatherflow
