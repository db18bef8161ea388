#include "numerics/mute_range.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <vector>

#include "numerics/vector_kernels.hpp"

namespace gatherflow {
namespace {

constexpr std::ptrdiff_t shortest_floor = 8;  // samples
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
  const auto middle = sizes.begin() + std::ssize(sizes) / 2;
  std::ranges::nth_element(sizes, middle);
  return *middle;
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
