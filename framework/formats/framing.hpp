// The search for where a file's traces lie: each framing that its headers suggest is weighed
// against the file's size and the trace headers that it would meet.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "formats/layout.hpp"

namespace gatherflow {

/// A framing, and what speaks for it.
struct Evidence {
  Framing framing;
  StoredHeader first_header{};
  std::uint64_t trace_count = 0;
  std::uint64_t leftover = 0;
  std::vector<std::uint64_t> landmarks = {};

  bool fits = false;           ///< the last trace ends where the file does
  std::size_t probed = 0;      ///< trace headers looked at, after the first
  std::size_t alike = 0;       ///< those that resemble the first
  std::size_t confirming = 0;  ///< those that state the framing's sample count
  bool second_alike = false;
  bool in_file_header = false;  ///< the file header states the sample count
  bool in_first_header = false;
};

/// The framing that agrees best with the first `extent` bytes, if any does. `whole` says that the
/// file ends there.
std::optional<Evidence> find_framing(ByteWindow& bytes, std::uint64_t extent, bool whole,
                                     const LayoutHints& hints);

/// True if `other` could be a trace header of the file that `first` is from.
bool resembles(const StoredHeader& first, const std::byte* other);

/// The sum of the steps between the exponents of floats. It is large in the wrong byte order.
std::uint64_t exponent_scatter(std::span<const std::uint32_t> words);

/// The stored samples of a few traces from all along the file, as words of 32 bits.
std::vector<std::uint32_t> sample_words(ByteWindow& bytes, const Evidence& evidence);

}  // namespace gatherflow
