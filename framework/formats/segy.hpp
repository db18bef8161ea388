// Where the SEG-Y standard, revisions 0 to 2.1, puts things.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "formats/sample_format.hpp"
#include "gatherflow/header.hpp"

namespace gatherflow::segy {

inline constexpr std::size_t text_bytes = 3200;
inline constexpr std::size_t binary_bytes = 400;
inline constexpr std::size_t file_header_bytes = text_bytes + binary_bytes;

/// A field of a header. `offset` counts from 0 within that header.
struct Field {
  std::size_t offset;
  std::size_t size;

  std::uint64_t load(const std::byte* header, ByteOrder order) const {
    return load_unsigned(header + offset, size, order);
  }
  void store(std::byte* header, ByteOrder order, std::uint64_t value) const {
    store_unsigned(value, header + offset, size, order);
  }
};

/// The binary file header.
namespace binary {

/// By the byte's number in the standard.
constexpr Field at(std::size_t byte, std::size_t size) { return {byte - text_bytes - 1, size}; }

inline constexpr Field data_traces = at(3213, 2);  ///< in an ensemble
inline constexpr Field auxiliary_traces = at(3215, 2);
inline constexpr Field interval = at(3217, 2);  ///< microseconds
inline constexpr Field original_interval = at(3219, 2);
inline constexpr Field samples = at(3221, 2);
inline constexpr Field format = at(3225, 2);
inline constexpr Field fold = at(3227, 2);
inline constexpr Field sorting = at(3229, 2);
inline constexpr Field distance_unit = at(3255, 2);  ///< 1: metres; 2: feet
inline constexpr Field major_revision = at(3501, 1);
inline constexpr Field minor_revision = at(3502, 1);
inline constexpr Field fixed_length = at(3503, 2);
inline constexpr Field extended_texts = at(3505, 2);  ///< -1: up to an EndText stanza

// Revision 2 assigns these two ranges. Older files may hold anything there.
inline constexpr Field wide_fields = at(3261, 40);
inline constexpr Field structure_fields = at(3507, 26);
inline constexpr Field wide_samples = at(3269, 4);
inline constexpr Field wide_interval = at(3273, 8);  ///< microseconds, as a double
inline constexpr Field order_mark = at(3297, 4);
inline constexpr Field extensions = at(3507, 2);       ///< as revision 2.1 has it
inline constexpr Field wide_extensions = at(3507, 4);  ///< as revision 2.0 has it
inline constexpr Field trace_count = at(3513, 8);
inline constexpr Field first_trace = at(3521, 8);
inline constexpr Field trailers = at(3529, 4);

inline constexpr std::uint64_t order_mark_value = 0x01020304;
inline constexpr std::uint64_t swapped_pairs_mark_value = 0x02010403;

/// Turns a little-endian header into a big-endian one.
void swap(std::span<std::byte, binary_bytes> header);

}  // namespace binary

/// The trace header, which SU shares.
namespace trace {

inline constexpr Field samples{keys::ns.byte - 1U, 2};
inline constexpr Field interval{keys::dt.byte - 1U, 2};

/// Copies a header, from one byte order to the other if `order` is little.
void copy(const void* from, ByteOrder order, void* to);

}  // namespace trace

/// Trace header extension 1, of revision 2. A field of zero leaves the standard header's in force.
namespace extension {

inline constexpr Field samples{136, 4};
inline constexpr Field interval{144, 8};  ///< microseconds, as a double
inline constexpr Field count{156, 2};     ///< of this trace's extensions

/// False for an extension with another name, whose content is private.
bool is_standard(const std::byte* extension);

}  // namespace extension

inline std::string_view as_text(std::span<const std::byte> bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

}  // namespace gatherflow::segy
