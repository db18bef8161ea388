// The framings that a file's headers suggest.
#pragma once

#include <cstdint>
#include <vector>

#include "formats/layout.hpp"

namespace gatherflow {

/// A framing but for its length of trace, and the lengths that the file header offers.
struct Proposal {
  Framing framing;
  std::vector<std::size_t> file_header_samples = {};
};

/// The likelier come first. The file has `extent` bytes, or more unless it is `whole`.
std::vector<Proposal> propose_framings(ByteWindow& bytes, std::uint64_t extent, bool whole,
                                       const LayoutHints& hints);

}  // namespace gatherflow
