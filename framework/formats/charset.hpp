// Conversions between UTF-8 and the character sets of text files and SEG-Y text headers.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace gatherflow {

enum class Charset : std::uint8_t { utf8, utf16_little, utf16_big, windows_1252, ebcdic };

bool is_utf8(std::string_view bytes);

/// What is not a character of `charset` becomes '?'.
std::string to_utf8(std::string_view bytes, Charset charset);

/// One byte for each character. What EBCDIC (code page 37) lacks becomes '?'.
std::string to_ebcdic(std::string_view utf8);

}  // namespace gatherflow
