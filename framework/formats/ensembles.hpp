// What SEG-Y's binary header says of a file's gathers: their size, the fold and the sorting code.
#pragma once

#include <cstddef>

#include "core/prologue.hpp"
#include "gatherflow/stream.hpp"

namespace gatherflow {

/// Brings a big-endian binary header, which was the input's, up to date. What the flow has changed
/// and `received` cannot tell becomes 0, for "unknown".
void describe_ensembles(const Stream& stream, const Received& received, std::byte* header);

}  // namespace gatherflow
