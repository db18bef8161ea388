#include "formats/segy.hpp"

#include <algorithm>
#include <array>
#include <cstring>

namespace gatherflow::segy {
namespace {

constexpr std::size_t unnamed_bytes = 8;  // at the header's end; revision 2 keeps text there
constexpr std::size_t header_words = TraceHeader::size / 4;

// Each word of a trace header is one field or two. All bits are set for a word of one field.
std::array<std::uint32_t, header_words> wide_word_masks() {
  std::array<std::uint32_t, header_words> masks{};
  for (const Key key : Key::all()) {
    masks[(key.byte - 1U) / 4] = key.width == Key::Width::i32 ? UINT32_MAX : 0;
  }
  return masks;
}

}  // namespace

void binary::swap(std::span<std::byte, binary_bytes> header) {
  struct Run {
    Field first;
    std::size_t count;
  };
  constexpr std::array<Run, 8> runs{{{at(3201, 4), 3},
                                     {at(3213, 2), 24},
                                     {at(3261, 4), 3},
                                     {at(3273, 8), 2},
                                     {at(3289, 4), 3},
                                     {at(3503, 2), 5},
                                     {at(3513, 8), 2},
                                     {at(3529, 4), 1}}};
  for (const auto& [first, count] : runs) {
    for (std::size_t i = 0; i < count; ++i) {
      const auto field = header.subspan(first.offset + i * first.size, first.size);
      std::reverse(field.begin(), field.end());
    }
  }
}

void trace::copy(const void* from, ByteOrder order, void* to) {
  if (order == ByteOrder::big) {
    std::memcpy(to, from, TraceHeader::size);
    return;
  }
  static const std::array<std::uint32_t, header_words> wide = wide_word_masks();
  // GCC's vectors, since it turns the same loop on plain words into scalar byte swaps.
  using Words = std::uint32_t __attribute__((vector_size(16)));
  const auto* source = static_cast<const std::byte*>(from);
  auto* target = static_cast<std::byte*>(to);
  constexpr std::size_t numeric_bytes = TraceHeader::size - unnamed_bytes;
  std::uint64_t text = 0;
  std::memcpy(&text, source + numeric_bytes, unnamed_bytes);
  for (std::size_t at = 0; at < TraceHeader::size; at += sizeof(Words)) {
    Words words;
    Words is_wide;
    std::memcpy(&words, source + at, sizeof words);
    std::memcpy(&is_wide, &wide[at / 4], sizeof is_wide);
    const Words halves = (words & 0x00FF00FFU) << 8U | (words >> 8U & 0x00FF00FFU);
    words = ((halves << 16U | halves >> 16U) & is_wide) | (halves & ~is_wide);
    std::memcpy(target + at, &words, sizeof words);
  }
  std::memcpy(target + numeric_bytes, &text, unnamed_bytes);
}

bool extension::is_standard(const std::byte* extension) {
  using namespace std::string_view_literals;
  const std::string_view name =
      as_text({extension + TraceHeader::size - unnamed_bytes, unnamed_bytes});
  return name == "SEG00001" || name == "\xE2\xC5\xC7\xF0\xF0\xF0\xF0\xF1" ||
         name == "\0\0\0\0\0\0\0\0"sv;
}

}  // namespace gatherflow::segy
