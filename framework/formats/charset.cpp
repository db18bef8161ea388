#include "formats/charset.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <memory>

#include "gatherflow/error.hpp"

namespace gatherflow {
namespace {

const char* iconv_name(Charset charset) {
  constexpr std::array names{"UTF-8", "UTF-16LE", "UTF-16BE", "CP1252", "IBM037"};
  return names[static_cast<std::size_t>(charset)];
}

// The bytes to pass over where `rest` starts with something that cannot be converted.
std::size_t bad_length(std::string_view rest, Charset charset) {
  if (charset == Charset::utf16_little || charset == Charset::utf16_big) {
    return std::min<std::size_t>(2, rest.size());
  }
  std::size_t length = 1;
  while (charset == Charset::utf8 && length < rest.size() && (rest[length] & 0xC0) == 0x80)
    ++length;
  return length;
}

std::string convert(std::string_view bytes, Charset from, Charset to, char substitute) {
  iconv_t opened = iconv_open(iconv_name(to), iconv_name(from));
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    throw SystemError(std::string("cannot convert ") + iconv_name(from) + " to " + iconv_name(to),
                      errno);
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  std::string converted;
  std::array<char, 4096> piece{};
  while (!bytes.empty()) {
    char* in = const_cast<char*>(bytes.data());  // iconv only reads it
    char* out = piece.data();
    std::size_t in_left = bytes.size();
    std::size_t out_left = piece.size();
    const bool stuck =
        iconv(opened, &in, &in_left, &out, &out_left) == static_cast<std::size_t>(-1) &&
        errno != E2BIG;
    converted.append(piece.data(), out);
    bytes = {in, in_left};
    if (!stuck) continue;
    converted += substitute;
    bytes.remove_prefix(bad_length(bytes, from));
  }
  return converted;
}

}  // namespace

bool is_utf8(std::string_view bytes) {
  return std::ranges::all_of(bytes, [](unsigned char c) { return c < 0x80; }) ||
         to_utf8(bytes, Charset::utf8) == bytes;
}

std::string to_utf8(std::string_view bytes, Charset charset) {
  return convert(bytes, charset, Charset::utf8, '?');
}

std::string to_ebcdic(std::string_view utf8) {
  constexpr char question_mark = 0x6F;
  return convert(utf8, Charset::utf8, Charset::ebcdic, question_mark);
}

}  // namespace gatherflow
