#include "noise/noise_node.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "common/automatic.hpp"
#include "common/trace_kinds.hpp"
#include "gatherflow/numerics/mutes.hpp"
#include "numerics/signal/unit_peak.hpp"
#include "numerics/simd/flush_denormals.hpp"
#include "numerics/support/rows.hpp"

namespace gatherflow::noise {
namespace {

double energy_of_live(const Gather& gather, Panel<const float> samples) {
  double sum = 0;
  for (std::size_t i = 0; i < gather.trace_count(); ++i)
    sum += gather.is_live(i) ? energy(samples[i]) : 0;
  return sum;
}

}  // namespace

NoiseNode::NoiseNode(Plan& plan, PatchSizes sizes)
    : notes_(plan.notes()), dt_(plan.input().time.dt) {
  plan.require_traces();
  plan.need_patches(sizes);
}

void NoiseNode::noise_of(std::span<const NeighbourTrace> traces, bool is_gather,
                         Panel<float> noise) const {
  const FlushDenormals flush;
  std::vector<double> starts;
  float peak = 0;
  for (const NeighbourTrace& trace : traces) {
    starts.push_back(trace.header->start_time() / dt_);
    peak = std::max(peak, max_abs(trace.samples));
  }
  const double earliest = std::ranges::min(starts);
  const std::size_t spread = std::lround(std::ranges::max(starts) - earliest);
  Matrix<float> longer(spread > 0 ? traces.size() : 0, noise.columns() + spread);
  const Panel<float> samples = spread > 0 ? longer.panel() : noise;
  const auto own_times = [&](std::size_t i) {
    return samples[i].subspan(std::lround(starts[i] - earliest), noise.columns());
  };
  const float unit = unit_for(peak);
  for (std::size_t i = 0; i < traces.size(); ++i) scale(traces[i].samples, 1 / unit, own_times(i));
  find_noise({traces, samples, is_gather});
  for (std::size_t i = 0; i < traces.size(); ++i) scale(own_times(i), unit, noise[i]);
}

void NoiseNode::in_gather(const Gather& gather, Panel<float> noise) const {
  std::vector<NeighbourTrace> traces;
  int along = 0;
  for (std::size_t i = 0; i < gather.trace_count(); ++i) {
    if (gather.is_live(i)) traces.push_back({gather.trace(i), &gather.header(i), along});
    if (!gather.header(i).is_auxiliary()) ++along;
  }
  if (!traces.empty()) noise_of(traces, true, noise.rows_between(0, traces.size()));
  // The live traces' rows move down to their own places.
  for (std::size_t i = gather.trace_count(); i > traces.size(); --i) {
    if (traces.empty() || traces.back().header != &gather.header(i - 1)) {
      std::ranges::fill(noise[i - 1], 0.0F);
    } else {
      traces.pop_back();
      std::ranges::copy(noise[traces.size()], noise[i - 1].begin());
    }
  }
}

void NoiseNode::in_patches(std::span<const std::vector<PatchShare>> patches,
                           Panel<float> noise) const {
  constexpr std::size_t traces_a_task = 64;  // neighbours would only wait for each other's patches
  fill_zeros(noise);
  parallel_for_blocks(patches.size(), traces_a_task, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      for (const PatchShare& share : patches[i]) {
        const Matrix<float>& found = share.patch->result([&] {
          Matrix<float> made(share.patch->traces.size(), noise.columns());
          noise_of(share.patch->traces, false, made.panel());
          return made;
        });
        add_scaled(noise[i], share.weight, found[share.row], noise[i]);
      }
    }
  });
}

void NoiseNode::process(Step& step) const {
  constexpr std::size_t working_copies = 5;
  const Gather& gather = step.input();
  step.charge(working_copies * gather.bytes());
  warn_of_mixed_components(gather, step);
  MutableGather noise = MutableGather::like(gather);
  if (const auto& patches = step.neighbours().patches; patches.empty()) {
    in_gather(gather, noise.samples());
  } else {
    in_patches(patches, noise.samples());
  }

  review(step, noise.samples());

  MutableGather signal = MutableGather::like(gather);
  for_each_data_trace(gather, signal, [&](std::size_t i) {
    Mutes::of(gather.trace(i)).apply(noise.trace(i));
    add_scaled(gather.trace(i), -1, noise.trace(i), signal.trace(i));
  });
  if (const double before = step.observed() ? energy_of_live(gather, gather.samples()) : 0;
      before > 0)
    step.figure("energy removed (%)", 100 * energy_of_live(gather, noise.samples()) / before);
  copy_auxiliary(gather, noise);
  step.emit(std::move(signal));
  step.emit(std::move(noise), 1);
}

std::size_t frame_length(const Plan& plan) {
  constexpr double usual = 0.24;   // seconds: longer frames part frequencies, and blur times
  constexpr double shortest = 60;  // samples; these two fill whole bands of frequencies
  constexpr double longest = 120;
  constexpr double least_given = 16;
  const double dt = plan.input().time.dt;
  const std::optional<double> given = number_if_given(plan["window"]);
  if (given && *given < least_given * dt) plan.refuse("window", "it must hold 16 samples or more");
  return std::lround(given ? *given / dt : std::clamp(usual / dt, shortest, longest));
}

Parameter window_parameter() {
  return automatic(
      "window", types::seconds().above(0),
      "the length of the short-time spectra; by default 0.24, but from 60 to 120 samples");
}

}  // namespace gatherflow::noise
