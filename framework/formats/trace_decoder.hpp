// One stored trace, as a header and float32 samples.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "formats/layout.hpp"

namespace gatherflow {

/// A key that the file keeps in other bytes than the standard's.
struct HeaderMapping {
  Key key;
  std::size_t byte = 1;  ///< counted from 1; past 240 it lies in an extension
  SampleFormat type = SampleFormat::i32;
};

struct ReadOptions {
  LayoutHints hints = {};
  std::vector<HeaderMapping> mappings = {};
  bool zero_non_finite = false;
  bool keep_truncated = false;
  bool weighting = true;
};

// These throw DataErrors, to which the caller adds the file and the trace.

/// `stored` is the header with its extensions.
void decode_header(std::span<const std::byte> stored, const Layout& layout,
                   const ReadOptions& options, TraceHeader& header);

/// Decodes `count` samples and pads the rest with zeros. Returns how many were not finite and were
/// zeroed.
std::size_t decode_trace(const std::byte* stored, std::size_t count, const Layout& layout,
                         const ReadOptions& options, std::span<float> samples);

/// Zeroes the samples that are not finite and returns their number, or refuses them.
std::size_t settle_non_finite(std::span<float> samples, const Layout& layout,
                              const ReadOptions& options);

/// Integers count in units of 2 to the power of minus `trwf`. Scales the samples so and clears the
/// field, unless it is junk or the options say not to.
void apply_weighting(const Layout& layout, const ReadOptions& options, TraceHeader& header,
                     std::span<float> samples);

/// Names a weighting factor that `apply_weighting` would pass over as junk.
std::optional<std::string> doubt_about_weighting(const Layout& layout, const ReadOptions& options,
                                                 const TraceHeader& header);

}  // namespace gatherflow
