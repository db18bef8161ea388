#include "edit/numerics/polyphase.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "numerics/simd/scratch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "edit/numerics/polyphase.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gatherflow::filters::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, 16> phase_floats;
constexpr std::size_t phase_lanes = hn::MaxLanes(phase_floats);
using Sums = std::array<hn::Vec<decltype(phase_floats)>, 8>;

// GCC 12 would load the vector again for each of its uses.
HWY_INLINE auto load_once(const float* x) {
  auto value = hn::LoadU(phase_floats, x);
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSE4
  asm("" : "+v"(value.raw));
#endif
  return value;
}

// Three taps that lie a vector apart share their loads, which being unaligned are the bottleneck.
HWY_INLINE void add_three_taps(const float* x, const float* weights, Sums& sums) {
  if (weights[0] == 0 && weights[phase_lanes] == 0 && weights[2 * phase_lanes] == 0) return;
  const auto first = hn::Set(phase_floats, weights[0]);
  const auto second = hn::Set(phase_floats, weights[phase_lanes]);
  const auto third = hn::Set(phase_floats, weights[2 * phase_lanes]);
  auto early = load_once(x);
  auto middle = load_once(x + phase_lanes);
#pragma GCC unroll 8
  for (std::size_t i = 0; i < sums.size(); ++i) {
    const auto late = load_once(x + (i + 2) * phase_lanes);
    sums[i] =
        hn::MulAdd(third, late, hn::MulAdd(second, middle, hn::MulAdd(first, early, sums[i])));
    early = middle;
    middle = late;
  }
}

// out[i] = Σ weights[p][k] phases[p][i + k]
void correlation_kernel(Panel<const float> phases, Panel<const float> weights,
                        std::span<float> out) {
  for (std::size_t i = 0; i < out.size(); i += Sums().size() * phase_lanes) {
    Sums sums;
    sums.fill(hn::Zero(phase_floats));
    for (std::size_t p = 0; p < phases.rows(); ++p) {
      for (std::size_t group = 0; group < weights.columns(); group += 3 * phase_lanes) {
        for (std::size_t k = group; k < group + phase_lanes; ++k) {
          add_three_taps(&phases[p][i + k], &weights[p][k], sums);
        }
      }
    }
#pragma GCC unroll 8
    for (std::size_t j = 0; j < sums.size(); ++j) {
      hn::Store(sums[j], phase_floats, &out[i + j * phase_lanes]);
    }
  }
}

// Calls `body` with a constant for the usual counts of phases, so that its loops are vectorized.
template <class Body>
HWY_INLINE void with_count(std::size_t count, const Body& body) {
  if (count == 1) return body(std::integral_constant<std::size_t, 1>());
  if (count == 2) return body(std::integral_constant<std::size_t, 2>());
  if (count == 4) return body(std::integral_constant<std::size_t, 4>());
  body(count);
}

// Puts sample i in row i % rows of `phases`, from column `lead` on.
void dealing_kernel(std::span<const float> trace, std::size_t lead, Panel<float> phases) {
  const float* HWY_RESTRICT from = trace.data();
  float* HWY_RESTRICT to = phases.data() + lead;
  with_count(phases.rows(), [&](auto count) HWY_ATTR {
    const std::size_t rounds = trace.size() / count;
    for (std::size_t i = 0; i < rounds; ++i) {
      for (std::size_t p = 0; p < count; ++p) to[p * phases.columns() + i] = from[i * count + p];
    }
    for (std::size_t p = 0; p < trace.size() % count; ++p) {
      to[p * phases.columns() + rounds] = from[rounds * count + p];
    }
  });
}

void collecting_kernel(Panel<const float> phases, std::span<float> trace) {
  const float* HWY_RESTRICT from = phases.data();
  float* HWY_RESTRICT to = trace.data();
  with_count(phases.rows(), [&](auto count) HWY_ATTR {
    const std::size_t rounds = trace.size() / count;
    for (std::size_t i = 0; i < rounds; ++i) {
      for (std::size_t p = 0; p < count; ++p) to[i * count + p] = from[p * phases.columns() + i];
    }
    for (std::size_t p = 0; p < trace.size() % count; ++p) {
      to[rounds * count + p] = from[p * phases.columns() + rounds];
    }
  });
}

}  // namespace
}  // namespace gatherflow::filters::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow::filters {
namespace {

// What the kernel takes at a time on the widest vectors.
constexpr std::size_t taps_at_a_time = 48;
constexpr std::size_t sums_at_a_time = 128;

std::size_t groups_in(std::size_t count, std::size_t group) { return (count + group - 1) / group; }

}  // namespace

HWY_EXPORT(correlation_kernel);
HWY_EXPORT(dealing_kernel);
HWY_EXPORT(collecting_kernel);

Polyphase::Polyphase(const WindowedSinc& sinc, std::size_t inputs, std::size_t outputs)
    : inputs_(inputs),
      outputs_(outputs),
      lead_(groups_in(sinc.taps / 2, inputs)),
      weights_(outputs * inputs, groups_in(2 * lead_ + 1, taps_at_a_time) * taps_at_a_time) {
  std::vector<double> taps(inputs * weights_.columns());
  for (std::size_t phase = 0; phase < outputs; ++phase) {
    const double centre = static_cast<double>(inputs * (lead_ * outputs + phase)) / outputs;
    double sum = 0;
    for (std::size_t k = 0; k < taps.size(); ++k) sum += taps[k] = sinc(k - centre);
    for (std::size_t k = 0; k < taps.size(); ++k) {
      weights_[phase * inputs + k % inputs][k / inputs] = static_cast<float>(taps[k] / sum);
    }
  }
}

void Polyphase::apply(std::span<const float> trace, std::span<float> out) const {
  const std::size_t rounds = groups_in(trace.size(), inputs_ * sums_at_a_time) * sums_at_a_time;
  const std::size_t length = rounds + weights_.columns();
  thread_local Scratch<float> old_room;
  thread_local Scratch<float> new_room;
  const Panel<float> old_phases(old_room.room(inputs_ * length).data(), inputs_, length);
  const Panel<float> new_phases(new_room.room(outputs_ * rounds).data(), outputs_, rounds);

  std::ranges::fill(old_phases.values(), 0.0F);
  HWY_DYNAMIC_DISPATCH(dealing_kernel)(trace, lead_, old_phases);
  for (std::size_t phase = 0; phase < outputs_; ++phase) {
    const Panel<const float> weights(weights_[phase * inputs_].data(), inputs_, weights_.columns());
    HWY_DYNAMIC_DISPATCH(correlation_kernel)(old_phases, weights, new_phases[phase]);
  }
  HWY_DYNAMIC_DISPATCH(collecting_kernel)(new_phases, out);
}

}  // namespace gatherflow::filters
#endif
