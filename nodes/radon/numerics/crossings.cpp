#include "radon/numerics/crossings.hpp"

#include <algorithm>
#include <array>

#include "gatherflow/numerics/vector_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "radon/numerics/crossings.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gatherflow::radon::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr int window_bits = 3;
constexpr std::size_t window = cell_samples + 1;
static_assert(window == 1 << window_bits);
constexpr hn::CappedTag<float, window> window_floats;
constexpr std::size_t window_lanes = hn::MaxLanes(window_floats);
using Window = hn::Vec<decltype(window_floats)>;

constexpr int fraction_bits = 6;  // the table then fills half of the first-level cache
constexpr int fractions = 1 << fraction_bits;

// Row p has the weights of a window's samples for an arrival p fractions into it.
alignas(64) constexpr auto arrival_weights = [] {
  std::array<float, cell_samples * fractions * window> weights{};
  for (std::size_t place = 0; place < cell_samples * fractions; ++place) {
    const float later = static_cast<float>(place % fractions) / fractions;
    weights[place * window + place / fractions] = 1 - later;
    weights[place * window + place / fractions + 1] = later;
  }
  return weights;
}();

// The arrivals follow the line that fits them best. Those outside a trace fall on its guards.
void aim_kernel(const Cell& cell, Crossings::Plan& plan) {
  constexpr hn::ScalableTag<float> reals;
  constexpr hn::RebindToSigned<decltype(reals)> wholes;
  constexpr int middle = cell_samples / 2;
  const auto all = [&](auto value) { return hn::Set(reals, static_cast<float>(value)); };
  const auto tau = all(cell.tau + middle);
  auto gain = hn::Zero(reals);
  auto earliest = all(plan.samples);
  auto latest = hn::Zero(reals);
  for (std::size_t h = 0; h < plan.traces; h += hn::MaxLanes(reals)) {
    const auto time = hn::Sqrt(hn::MulAdd(hn::Load(reals, &plan.squared_offsets[h]),
                                          all(cell.slowness * cell.slowness), tau * tau));
    const auto inverse = all(1) / time;
    const auto rate = tau * inverse;
    // The mean of t″ i² / 2 over i from -3 to 3 is 2 t″, where t″ = (1 - t′²) / t.
    const auto mean_bend = hn::NegMulAdd(rate, rate, all(1)) * (inverse + inverse);
    const auto place = hn::Clamp(time + mean_bend - all(plan.start), all(-1.0F * window),
                                 all(plan.samples + cell_samples));
    const auto step = hn::NearestInt(all(fractions) * rate);
    const auto first = hn::NearestInt((place + all(trace_guard)) * all(fractions)) -
                       step * hn::Set(wholes, middle);
    hn::Store(hn::ShiftRight<fraction_bits>(first), wholes, &plan.firsts[h]);
    hn::Store(hn::ShiftLeft<window_bits>(hn::And(first, hn::Set(wholes, fractions - 1))), wholes,
              &plan.phases[h]);
    hn::Store(hn::ShiftLeft<window_bits>(step), wholes, &plan.steps[h]);
    const auto crowding = hn::Min(time * all(1 / (cell.tau + middle)), all(cell_samples));
    gain += hn::IfThenElseZero(hn::FirstN(reals, plan.traces - h), crowding);
    earliest = hn::Min(earliest, place);
    latest = hn::Max(latest, place);
  }
  plan.gain = hn::GetLane(hn::SumOfLanes(reals, gain));
  plan.leaves_traces = !hn::AllTrue(
      reals, hn::And(earliest > all(middle + 1), latest + all(middle + 2) < all(plan.samples)));
}

// Calls `use(i, weights)` for each sample of the cell.
template <class Use>
HWY_INLINE void along_cell(const float* weights, std::ptrdiff_t step, const Use& use) {
#pragma GCC unroll 7
  for (std::size_t i = 0; i < cell_samples; ++i, weights += step)
    use(i, hn::Load(window_floats, weights));
}

void stack_cell_kernel(const Crossings::Plan& plan, Panel<const float> traces, float* values) {
  std::array<Window, cell_samples> sums;
  sums.fill(hn::Zero(window_floats));
  for (std::size_t lane = 0; lane < window; lane += window_lanes) {
    const float* trace = traces.data() + lane;
    for (std::size_t h = 0; h < plan.traces; ++h, trace += traces.stride()) {
      const Window samples = hn::LoadU(window_floats, trace + plan.firsts[h]);
      along_cell(arrival_weights.data() + lane + plan.phases[h], plan.steps[h],
                 [&](std::size_t i, Window weights)
                     HWY_ATTR { sums[i] = hn::MulAdd(samples, weights, sums[i]); });
    }
  }
#pragma GCC unroll 7
  for (std::size_t i = 0; i < cell_samples; ++i)
    values[i] = hn::GetLane(hn::SumOfLanes(window_floats, sums[i]));
}

void spread_cell_kernel(const Crossings::Plan& plan, const float* values, Panel<float> traces) {
  std::array<Window, cell_samples> amounts;
  for (std::size_t i = 0; i < cell_samples; ++i) amounts[i] = hn::Set(window_floats, values[i]);
  // Copies, since a store of a vector may alias anything.
  const std::size_t count = plan.traces;
  const std::int32_t* firsts = plan.firsts.data();
  const std::int32_t* phases = plan.phases.data();
  const std::int32_t* steps = plan.steps.data();
  for (std::size_t lane = 0; lane < window; lane += window_lanes) {
    float* trace = traces.data() + lane;
    for (std::size_t h = 0; h < count; ++h, trace += traces.stride()) {
      Window samples = hn::LoadU(window_floats, trace + firsts[h]);
      along_cell(arrival_weights.data() + lane + phases[h], steps[h],
                 [&](std::size_t i, Window weights)
                     HWY_ATTR { samples = hn::MulAdd(amounts[i], weights, samples); });
      hn::StoreU(samples, window_floats, trace + firsts[h]);
    }
  }
  for (std::size_t h = 0; h < count && plan.leaves_traces; ++h) {
    std::fill_n(traces[h].data(), trace_guard, 0.0F);
    std::fill_n(traces[h].data() + trace_guard + plan.samples, trace_guard, 0.0F);
  }
}

}  // namespace
}  // namespace gatherflow::radon::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow::radon {

HWY_EXPORT(aim_kernel);
HWY_EXPORT(stack_cell_kernel);
HWY_EXPORT(spread_cell_kernel);

Crossings::Crossings(std::span<const double> offsets, std::size_t samples, float start) {
  const std::size_t padded = round_up(offsets.size(), 16);
  plan_.traces = offsets.size();
  plan_.samples = samples;
  plan_.start = start;
  for (std::size_t h = 0; h < padded; ++h) {
    const double offset = offsets[std::min(h, offsets.size() - 1)];
    plan_.squared_offsets.push_back(static_cast<float>(std::min(offset * offset, 1e30)));
  }
  for (auto* array : {&plan_.firsts, &plan_.phases, &plan_.steps}) array->resize(padded);
}

void Crossings::aim_at(const Cell& cell) { HWY_DYNAMIC_DISPATCH(aim_kernel)(cell, plan_); }

void Crossings::stack(Panel<const float> guarded_traces, float* values) const {
  HWY_DYNAMIC_DISPATCH(stack_cell_kernel)(plan_, guarded_traces, values);
}

void Crossings::spread(const float* values, Panel<float> guarded_traces) const {
  HWY_DYNAMIC_DISPATCH(spread_cell_kernel)(plan_, values, guarded_traces);
}

}  // namespace gatherflow::radon
#endif
