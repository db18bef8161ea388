// A block of a SEG-D header. Its bytes count from 1, as in the standard.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "formats/byte_window.hpp"
#include "formats/sample_format.hpp"

namespace gatherflow::segd {

class Block {
 public:
  static constexpr std::size_t size = 32;

  /// Zeros, where the bytes end.
  explicit Block(std::span<const std::byte> bytes = {}) {
    std::ranges::copy(bytes.first(std::min(size, bytes.size())), bytes_.begin());
  }
  Block(ByteWindow& bytes, std::uint64_t offset) : Block(bytes.view(offset, size)) {}

  std::uint64_t number(std::size_t byte, std::size_t count = 1) const {
    return load_unsigned(&bytes_[byte - 1], count, ByteOrder::big);
  }
  std::int64_t with_sign(std::size_t byte, std::size_t count) const {
    return load_signed(&bytes_[byte - 1], count, ByteOrder::big);
  }
  double real(std::size_t byte, SampleFormat format) const {
    return load_number(&bytes_[byte - 1], format, ByteOrder::big);
  }
  /// Three bytes, and two of a fraction.
  double station_number(std::size_t byte) const { return with_sign(byte, 5) / 65536.0; }

  /// Packed decimal; an odd count of digits starts in mid-byte. Nothing unless all are digits: ones
  /// in every bit say that the value is elsewhere.
  std::optional<unsigned> decimal(std::size_t byte, std::size_t digits) const {
    const std::uint64_t packed = number(byte, (digits + 1) / 2);
    unsigned value = 0;
    for (std::size_t i = digits; i-- > 0;) {
      const auto digit = static_cast<unsigned>(packed >> (4 * i) & 0xFU);
      if (digit > 9) return std::nullopt;
      value = 10 * value + digit;
    }
    return value;
  }

 private:
  std::array<std::byte, size> bytes_{};
};

}  // namespace gatherflow::segd
