// The samples of a trace that lie between its top and bottom mutes.
#pragma once

#include <cstddef>
#include <optional>
#include <span>

namespace gatherflow {

struct SampleRange {
  std::size_t begin = 0;
  std::size_t end = 0;

  std::size_t size() const { return end - begin; }
  bool operator==(const SampleRange&) const = default;
};

/// From the first sample that is not zero to the last. Empty for a trace of zeros.
SampleRange nonzero_range(std::span<const float> trace);

/// Nothing unless a mute at either end holds tiny values in place of zeros, as compression and
/// filters leave it: a level floor, 80 dB or more below the peak, from which the trace jumps.
std::optional<SampleRange> between_faint_mutes(std::span<const float> trace);

/// Copies the samples in the range, and zeroes the others. `out` may be `trace`.
void copy_within(SampleRange range, std::span<const float> trace, std::span<float> out);

}  // namespace gatherflow
