// Stores headers in other bytes than the standard's.
#pragma once

#include <cstddef>
#include <span>

#include "formats/trace_decoder.hpp"

namespace gatherflow {

/// Throws DataError unless each lies within the 240 bytes, clear of the others and of the sampling.
void require_apart(std::span<const HeaderMapping> mappings);

/// Stores the value so that the same mapping reads it back: a float is the value itself, and an
/// integer is under the key's scalar. False if that drops a fraction. Throws DataError if the value
/// does not fit.
bool store_mapped(const TraceHeader& header, const HeaderMapping& mapping, ByteOrder order,
                  std::byte* stored_header);

}  // namespace gatherflow
