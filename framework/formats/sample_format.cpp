#include "formats/sample_format.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace gatherflow {
namespace {

constexpr std::array<SampleFormatFacts, 14> all_formats{{
    {SampleFormat::ibm, 4, "ibm", "4-byte IBM floats"},
    {SampleFormat::i32, 4, "i32", "4-byte integers"},
    {SampleFormat::i16, 2, "i16", "2-byte integers"},
    {SampleFormat::fixed_gain, 4, "fixed_gain", "4-byte fixed point with gain"},
    {SampleFormat::ieee, 4, "ieee", "4-byte IEEE floats"},
    {SampleFormat::ieee64, 8, "ieee64", "8-byte IEEE floats"},
    {SampleFormat::i24, 3, "i24", "3-byte integers"},
    {SampleFormat::i8, 1, "i8", "1-byte integers"},
    {SampleFormat::i64, 8, "i64", "8-byte integers"},
    {SampleFormat::u32, 4, "u32", "4-byte unsigned integers"},
    {SampleFormat::u16, 2, "u16", "2-byte unsigned integers"},
    {SampleFormat::u64, 8, "u64", "8-byte unsigned integers"},
    {SampleFormat::u24, 3, "u24", "3-byte unsigned integers"},
    {SampleFormat::u8, 1, "u8", "1-byte unsigned integers"},
}};

template <class Matches>
std::optional<SampleFormat> first_format(Matches matches) {
  const auto* found = std::ranges::find_if(all_formats, matches);
  return found == all_formats.end() ? std::nullopt : std::optional(found->format);
}

// A sign, a power of 16 in excess 64, and a fraction of 24 bits.
double from_ibm(std::uint64_t word) {
  const int exponent = static_cast<int>(word >> 24U & 0x7FU);
  const double size = std::ldexp(static_cast<double>(word & 0xFFFFFFU), 4 * (exponent - 64) - 24);
  return word >> 31U != 0 ? -size : size;
}

// A zero byte, the power of two by which the amplifier raised the signal, and a 2-byte integer.
double from_fixed_gain(std::uint64_t word) {
  const int gain = static_cast<int>(word >> 16U & 0xFFU);
  return std::ldexp(static_cast<double>(static_cast<std::int16_t>(word)), -gain);
}

}  // namespace

std::string_view name_of(ByteOrder order) {
  return order == ByteOrder::big ? "big-endian" : "little-endian";
}

std::span<const SampleFormatFacts> sample_formats() { return all_formats; }

const SampleFormatFacts& facts_of(SampleFormat format) {
  return *std::ranges::find(all_formats, format, &SampleFormatFacts::format);
}

bool is_integer(SampleFormat format) {
  using enum SampleFormat;
  return format != ibm && format != ieee && format != ieee64 && format != fixed_gain;
}

std::optional<SampleFormat> sample_format_with_code(std::uint64_t code) {
  return first_format([code](const SampleFormatFacts& facts) {
    return static_cast<std::uint64_t>(facts.format) == code;
  });
}

std::optional<SampleFormat> sample_format_named(std::string_view name) {
  return first_format([name](const SampleFormatFacts& facts) { return facts.name == name; });
}

double load_number(const std::byte* at, SampleFormat format, ByteOrder order) {
  const std::size_t size = facts_of(format).bytes;
  const std::uint64_t bits = load_unsigned(at, size, order);
  switch (format) {
    case SampleFormat::ibm:
      return from_ibm(bits);
    case SampleFormat::fixed_gain:
      return from_fixed_gain(bits);
    case SampleFormat::ieee:
      return std::bit_cast<float>(static_cast<std::uint32_t>(bits));
    case SampleFormat::ieee64:
      return std::bit_cast<double>(bits);
    case SampleFormat::i8:
    case SampleFormat::i16:
    case SampleFormat::i24:
    case SampleFormat::i32:
    case SampleFormat::i64:
      return static_cast<double>(load_signed(at, size, order));
    default:
      return static_cast<double>(bits);
  }
}

}  // namespace gatherflow
