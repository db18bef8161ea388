#include "gatherflow/numerics/mutes.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <stdexcept>
#include <vector>

#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/support/quantile.hpp"
#include "numerics/support/trace_blocks.hpp"

namespace gatherflow {
namespace {

constexpr std::size_t shortest_sure_gap = 8;  // samples; chance all but never gives so many zeros
constexpr std::ptrdiff_t shortest_floor = 8;  // nor a level floor of so many tiny values
// The samples after a faint mute that show a jump; fewer would take a spike for one.
constexpr std::ptrdiff_t onset_samples = 16;

template <class Iterator>
float largest_size(Iterator begin, Iterator end) {
  float largest = 0;
  for (; begin != end; ++begin) largest = std::max(largest, std::abs(*begin));
  return largest;
}

template <class Iterator>
float median_size(Iterator begin, Iterator end) {
  std::vector<float> sizes(begin, end);
  for (float& size : sizes) size = std::abs(size);
  return quantile_of(std::move(sizes), 0.5);
}

// The length of a faint mute that starts at `begin`, or 0.
template <class Iterator>
std::ptrdiff_t faint_length(Iterator begin, Iterator end, float peak) {
  const float floor = largest_size(begin, begin + shortest_floor);
  if (floor > 1e-4F * peak) return 0;
  const Iterator onset =
      std::find_if(begin, end, [&](float x) { return std::abs(x) > 10 * floor; });
  if (end - onset < onset_samples) return 0;
  // The tail of a modelled wavelet is tiny too, but it grows all the way.
  const std::ptrdiff_t quarter = (onset - begin) / 4;
  const bool is_level =
      median_size(onset - quarter, onset) <= 5 * largest_size(begin, begin + quarter);
  return is_level && median_size(onset, onset + onset_samples) >= 100 * floor ? onset - begin : 0;
}

}  // namespace

SampleRange nonzero_range(std::span<const float> trace) {
  static constexpr std::array<float, 16> zeros{};
  const auto is_blank = [&](std::size_t at) {
    // NOLINTNEXTLINE(*-suspicious-memory-comparison): negative zeros are left to the loops after
    return std::memcmp(&trace[at], zeros.data(), sizeof(zeros)) == 0;
  };
  SampleRange range{0, trace.size()};
  while (range.size() >= zeros.size() && is_blank(range.end - zeros.size()))
    range.end -= zeros.size();
  while (range.size() > 0 && trace[range.end - 1] == 0) --range.end;
  while (range.size() >= zeros.size() && is_blank(range.begin)) range.begin += zeros.size();
  while (range.size() > 0 && trace[range.begin] == 0) ++range.begin;
  return range;
}

Mutes Mutes::of(std::span<const float> trace) {
  Mutes mutes{nonzero_range(trace)};
  unsigned zeros = 0;  // counted first, since that is quick, and most traces have none
  for (const float sample : trace.subspan(mutes.live.begin, mutes.live.size()))
    zeros += sample == 0 ? 1 : 0;

  std::ptrdiff_t lone_zeros = 0;
  for (std::size_t end = mutes.live.begin; zeros > 0;) {
    const std::size_t begin = std::find(trace.begin() + end, trace.end(), 0.0F) - trace.begin();
    for (end = begin; trace[end] == 0; ++end) --zeros;
    if (end - begin == 1) {
      ++lone_zeros;
    } else {
      mutes.gaps.push_back({begin, end});
    }
  }
  const auto is_short = [](SampleRange gap) { return gap.size() < shortest_sure_gap; };
  if (lone_zeros > std::ranges::count_if(mutes.gaps, is_short)) std::erase_if(mutes.gaps, is_short);
  return mutes;
}

std::size_t Mutes::live_count() const {
  std::size_t count = live.size();
  for (const SampleRange gap : gaps) count -= gap.size();
  return count;
}

Mutes Mutes::without_silences(std::span<const float> trace) const {
  constexpr float tail = 1e-3F;   // of the peak: below the noise of recorded data
  constexpr float onset = 0.05F;  // a wavelet rises faster than it fades
  Mutes rest{live};
  const float peak = gaps.empty() ? 0 : max_abs(trace);
  for (const SampleRange gap : gaps) {
    const auto [less, more] = std::minmax({step_at(trace, gap.begin), step_at(trace, gap.end)});
    if (less > tail * peak || more > onset * peak) rest.gaps.push_back(gap);
  }
  return rest;
}

void Mutes::apply(std::span<float> trace) const {
  if (live.end > trace.size()) throw std::invalid_argument("the mutes are those of a longer trace");
  copy_within(live, trace, trace);
  for (const SampleRange gap : gaps) std::ranges::fill(trace.subspan(gap.begin, gap.size()), 0.0F);
}

float step_at(std::span<const float> trace, std::size_t edge) {
  constexpr std::size_t reach = 2;  // samples, since one may lie on a zero crossing
  if (edge == 0 || edge == trace.size()) return 0;
  const std::size_t first = edge - std::min(edge, reach);
  return max_abs(trace.subspan(first, std::min(edge + reach, trace.size()) - first));
}

void copy_mutes(Panel<const float> pattern, Panel<float> traces) {
  if (traces.rows() > pattern.rows() || traces.columns() != pattern.columns()) {
    throw std::invalid_argument("each trace needs a pattern of its length");
  }
  for_each_trace(traces.rows(), traces.columns(),
                 [&](std::size_t row) { Mutes::of(pattern[row]).apply(traces[row]); });
}

std::optional<SampleRange> between_faint_mutes(std::span<const float> trace) {
  const SampleRange range = nonzero_range(trace);
  const std::span<const float> samples = trace.subspan(range.begin, range.size());
  if (std::ssize(samples) < shortest_floor + onset_samples) return std::nullopt;
  const float peak = max_abs(samples);
  const SampleRange audible{range.begin + faint_length(samples.begin(), samples.end(), peak),
                            range.end - faint_length(samples.rbegin(), samples.rend(), peak)};
  // Beside a burst of noise, all the rest of a trace is faint.
  const bool is_burst =
      audible.begin > range.begin && audible.end < range.end && 4 * audible.size() < range.size();
  return audible == range || is_burst ? std::nullopt : std::optional(audible);
}

void copy_within(SampleRange range, std::span<const float> trace, std::span<float> out) {
  if (out.data() != trace.data()) std::ranges::copy(trace, out.begin());
  std::ranges::fill(out.first(range.begin), 0.0F);
  std::ranges::fill(out.subspan(range.end), 0.0F);
}

}  // namespace gatherflow
