#include "radon/numerics/gather_spectra.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "gatherflow/numerics/mutes.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "gatherflow/parallel.hpp"
#include "numerics/signal/unit_peak.hpp"
#include "numerics/support/trace_blocks.hpp"

namespace gatherflow::radon {
namespace {

// A trace between its leading and trailing zeros.
struct LiveSpan {
  std::size_t trace = 0;
  std::size_t begin = 0;
  std::size_t end = 0;
  float peak = 0;
  bool cut_above = false;
  bool cut_below = false;
};

LiveSpan find_span(Panel<const float> traces, std::size_t index) {
  const std::span<const float> trace = traces[index];
  const SampleRange range = nonzero_range(trace);
  LiveSpan span{.trace = index, .begin = range.begin, .end = range.end, .peak = max_abs(trace)};
  constexpr float least_step = 5e-3F;  // of the peak; a smaller one does not smear
  span.cut_above = step_at(trace, span.begin) > least_step * span.peak;
  span.cut_below = step_at(trace, span.end) > least_step * span.peak;
  return span;
}

std::vector<LiveSpan> find_spans(Panel<const float> traces) {
  std::vector<LiveSpan> spans(traces.rows());
  for_each_trace(spans.size(), traces.columns(),
                 [&](std::size_t i) { spans[i] = find_span(traces, i); });
  std::erase_if(spans, [](const LiveSpan& span) { return span.begin == span.end; });
  return spans;
}

// The mean of the unmuted samples at each time, which holds the flat events; empty if there are no
// mutes. Zeros at an end that is not muted become part of their spans.
std::vector<float> plan_mute_filling(Panel<const float> traces, std::span<LiveSpan> spans,
                                     float gain) {
  const bool above = std::ranges::any_of(spans, &LiveSpan::cut_above);
  const bool below = std::ranges::any_of(spans, &LiveSpan::cut_below);
  if (!above && !below) return {};
  for (LiveSpan& span : spans) {
    if (!above) span.begin = 0;
    if (!below) span.end = traces.columns();
  }
  std::vector<float> mean(traces.columns());
  std::vector<float> fold(traces.columns());
  parallel_for_blocks(mean.size(), 1024, [&](std::size_t first, std::size_t last) {
    for (const LiveSpan& span : spans) {
      for (std::size_t i = std::max(first, span.begin); i < std::min(last, span.end); ++i) {
        mean[i] += gain * traces[span.trace][i];
        fold[i] += 1;
      }
    }
    for (std::size_t i = first; i < last; ++i) mean[i] /= std::max(fold[i], 1.0F);
  });
  return mean;
}

std::size_t needed_bins(std::span<const float> power, const Setup& setup) {
  if (!std::isfinite(power[0])) throw std::invalid_argument("a sample is not finite");
  const auto& limit = setup.settings.max_frequency;
  if (!limit) return signal_bins(power);
  return static_cast<std::size_t>(std::min(*limit, 0.5 / setup.dt) / setup.bin_hertz());
}

}  // namespace

std::vector<std::size_t> live_rows(Panel<const float> traces) {
  std::vector<std::size_t> rows;
  for (std::size_t i = 0; i < traces.rows(); ++i) {
    if (std::ranges::any_of(traces[i], [](float sample) { return sample != 0; })) rows.push_back(i);
  }
  return rows;
}

GatherSpectra analyse_gather(const RadonGather& gather, const Setup& setup, bool fill_mutes) {
  std::vector<LiveSpan> spans = find_spans(gather.traces);
  std::vector<double> offsets;
  float peak = 0;
  for (const LiveSpan& span : spans) {
    offsets.push_back(gather.offsets[span.trace]);
    peak = std::max(peak, span.peak);
  }
  const float unit = unit_for(peak);
  const std::vector<float> flat =
      fill_mutes ? plan_mute_filling(gather.traces, spans, 1 / unit) : std::vector<float>{};

  const auto fill = [&](std::size_t i, std::span<float> signal) {
    const LiveSpan& span = spans[i];
    const std::size_t count = span.end - span.begin;
    std::ranges::copy(flat, signal.begin());
    scale(gather.traces[span.trace].subspan(span.begin, count), 1 / unit,
          signal.subspan(span.begin, count));
  };
  FxSpectra spectra = to_spectra(spans.size(), setup.fft_size, setup.fft_size / 2, fill);
  const std::vector<float> power = power_by_bin(spectra);
  const std::size_t needed = needed_bins(power, setup);
  const std::size_t bins = std::min(LaneFft::size_for(needed, most_lanes), power.size());
  return {std::move(offsets),
          std::move(spectra),
          unit,
          needed,
          bins,
          std::accumulate(power.begin(), power.end(), 0.0)};
}

std::size_t signal_bins(std::span<const float> power) {
  constexpr std::size_t width = most_lanes;
  constexpr double highest_floor = 0.2;   // of the peak; any more may be a broad signal
  constexpr double floor_scatter = 1.25;  // how far a floor of noise lies above its lowest band
  // Of the energy; less widens the band, and the time goes as its square.
  constexpr double left_out = 5e-4;

  std::vector<double> bands(power.size() / width);
  for (std::size_t bin = 0; bin < bands.size() * width; ++bin) bands[bin / width] += power[bin];
  const auto [least, most] = std::ranges::minmax(bands);
  const double floor = least < highest_floor * most ? floor_scatter * least : 0;
  // Weighting by frequency keeps strong swell noise from hiding the top of the band.
  for (std::size_t i = 0; i < bands.size(); ++i) {
    bands[i] = std::max(bands[i] - floor, 0.0) * (static_cast<double>(i) + 0.5);
  }
  double tail = left_out * std::reduce(bands.begin(), bands.end());
  std::size_t kept = bands.size();
  while (kept > 1 && bands[kept - 1] <= tail) tail -= bands[--kept];
  return kept * width;
}

}  // namespace gatherflow::radon
