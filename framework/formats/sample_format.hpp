// The ways in which SEG-Y and SU store a number.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

namespace gatherflow {

enum class ByteOrder : std::uint8_t { big, little };

/// "big-endian" or "little-endian".
std::string_view name_of(ByteOrder order);

/// The values are the codes of the SEG-Y binary header.
enum class SampleFormat : std::uint8_t {
  ibm = 1,
  i32 = 2,
  i16 = 3,
  fixed_gain = 4,
  ieee = 5,
  ieee64 = 6,
  i24 = 7,
  i8 = 8,
  i64 = 9,
  u32 = 10,
  u16 = 11,
  u64 = 12,
  u24 = 15,
  u8 = 16
};

struct SampleFormatFacts {
  SampleFormat format;
  std::size_t bytes;
  std::string_view name;  ///< in flows
  std::string_view description;
};

std::span<const SampleFormatFacts> sample_formats();
const SampleFormatFacts& facts_of(SampleFormat format);
bool is_integer(SampleFormat format);
std::optional<SampleFormat> sample_format_with_code(std::uint64_t code);
std::optional<SampleFormat> sample_format_named(std::string_view name);

/// The unsigned integer that `size` bytes hold.
inline std::uint64_t load_unsigned(const std::byte* at, std::size_t size, ByteOrder order) {
  std::uint64_t value = 0;
  for (std::size_t i = 0; i < size; ++i) {
    value = value << 8U | std::to_integer<unsigned>(at[order == ByteOrder::big ? i : size - 1 - i]);
  }
  return value;
}

/// The two's complement integer that `size` bytes hold.
inline std::int64_t load_signed(const std::byte* at, std::size_t size, ByteOrder order) {
  const std::size_t unused = 64 - 8 * size;
  return static_cast<std::int64_t>(load_unsigned(at, size, order) << unused) >> unused;
}

inline void store_unsigned(std::uint64_t value, std::byte* at, std::size_t size, ByteOrder order) {
  for (std::size_t i = 0; i < size; ++i, value >>= 8U) {
    at[order == ByteOrder::big ? size - 1 - i : i] = static_cast<std::byte>(value);
  }
}

/// One number of any format. Only integers beyond 2^53 are rounded.
double load_number(const std::byte* at, SampleFormat format, ByteOrder order);

}  // namespace gatherflow
