// Small pieces of the messages that users read.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "gatherflow/gather.hpp"

namespace gatherflow {

std::string join(const std::vector<std::string>& parts, std::string_view separator);

/// "a, b or c", with `last` as "or".
std::string list_in_words(const std::vector<std::string>& parts, std::string_view last);

/// "1 trace", "2 traces".
std::string counted(std::uint64_t number, std::string_view noun);

/// "512 B", "1.5 MB", in powers of 1024 like `--memory`.
std::string format_bytes(std::uint64_t bytes);

/// "0.35 s", "2 min 5 s", "3 h 20 min".
std::string format_duration(double seconds);

/// "; did you mean 'x'?" if a known name is near the wrong one, else empty.
std::string suggestion(std::string_view wrong, const std::vector<std::string>& known);

/// That suggestion, or else "; choose from a, b and c".
std::string offer(std::string_view wrong, const std::vector<std::string>& known);

/// Advice for a path with backslashes; empty for any other.
std::string backslash_hint(std::string_view path);

/// At most `length` bytes of UTF-8 text, with "..." where it was cut.
std::string shortened(std::string text, std::size_t length);

/// "unknown header 'x'", with a suggestion.
std::string unknown_header(std::string_view name);

/// "cdp 1010", or "iline 5, xline 7", from the gather's first trace. Empty with no keys.
std::string describe_keys(const Gather& gather, std::span<const Key> gather_keys);

inline bool is_control(char c) { return static_cast<unsigned char>(c) < 0x20 || c == 0x7F; }

/// Replaces control characters but newlines, so that a file's text cannot drive a terminal.
std::string printable(std::string_view text);

/// True for "statics.csv": a dot, and then only letters. No expression ends so.
bool ends_like_a_file(std::string_view text);

}  // namespace gatherflow
