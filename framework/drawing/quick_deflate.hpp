// Compression for grey pictures, where zlib would take half the time of drawing a report.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace gatherflow::drawing {

/// A zlib stream (RFC 1950) of one deflate block (RFC 1951) with its own Huffman code. It looks for
/// no repeats but runs of one byte.
std::vector<std::uint8_t> quick_deflate(std::span<const std::uint8_t> bytes);

}  // namespace gatherflow::drawing
