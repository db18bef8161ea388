// The 3200-byte text blocks of SEG-Y: 40 cards of 80 characters, in EBCDIC or ASCII.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace gatherflow {

enum class TextEncoding : std::uint8_t { ebcdic, ascii, blank };

/// "EBCDIC", "ASCII" or "blank".
std::string_view name_of(TextEncoding encoding);
TextEncoding encoding_of_header(std::string_view stored);

/// True if the bytes start as text does, and as no trace header or run of samples does.
bool starts_as_text(std::string_view stored);
/// True for the stanza that ends a run of extended text headers.
bool is_end_stanza(std::string_view stored);

/// The cards in UTF-8, without control characters or trailing spaces.
std::vector<std::string> cards_of(std::string_view stored);

/// A new header that starts with these lines, or as many of them as leave room for a history.
std::vector<std::uint8_t> text_header_of(const std::vector<std::string>& lines);

struct AmendedText {
  std::string stored;
  bool complete = true;  ///< false if the blank cards could not take all of the history
};

/// Writes the revision, 1 or 2, and the history on blank cards. The others stay as they are, but
/// for one that states another revision. An empty or blank header is replaced by a new one.
AmendedText with_history(std::string_view stored, const std::vector<std::string>& history,
                         int revision = 1);

}  // namespace gatherflow
