#include "formats/text_header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>

#include "core/text.hpp"
#include "formats/charset.hpp"
#include "formats/segy.hpp"
#include "formats/table_cells.hpp"

namespace gatherflow {
namespace {

constexpr std::size_t card_width = 80;
constexpr std::size_t card_count = segy::text_bytes / card_width;
constexpr std::size_t label_width = 4;  // "C12 "
constexpr std::size_t card_room = card_width - label_width;

// 0x40 is a space in EBCDIC, whose letters and digits all lie above 0x80.
bool is_ebcdic_text(unsigned char c) { return c == 0x40 || (c > 0x80 && c < 0xFA); }
bool is_ascii_text(unsigned char c) { return c >= 0x20 && c < 0x7F && c != 0x40; }

std::string decoded(std::string_view stored, TextEncoding encoding) {
  if (encoding == TextEncoding::ebcdic) return to_utf8(stored, Charset::ebcdic);
  return is_utf8(stored) ? std::string(stored) : to_utf8(stored, Charset::windows_1252);
}

// Nothing but a label such as "C12".
bool is_blank_card(const std::string& card) {
  return card.size() <= label_width && card.find_first_not_of("Cc 0123456789") == std::string::npos;
}

// One byte for each character, so that cards can be cut by length.
std::string plain_ascii(std::string_view utf8) {
  std::string plain;
  for (const char c : utf8) {
    if ((c & 0xC0) == 0x80) continue;
    plain += is_control(c) ? ' ' : (c & 0x80) != 0 ? '?' : c;
  }
  return plain;
}

void wrap_into(std::vector<std::string>& lines, std::string text) {
  const std::string indent = "  ";
  while (text.size() > card_room) {
    const std::size_t space = text.rfind(' ', card_room);
    const bool at_space = space != std::string::npos && space > card_room / 2;
    lines.push_back(text.substr(0, at_space ? space : card_room));
    text = indent + text.substr(at_space ? space + 1 : card_room);
  }
  lines.push_back(std::move(text));
}

// The fullest form that fits: a paragraph for each node, a card for each, or all run together.
std::vector<std::string> history_lines(const std::vector<std::string>& history, std::size_t room) {
  const std::string title = "Processed with gatherflow:";
  std::vector<std::string> full{title};
  std::vector<std::string> clipped{title};
  std::string names = title;
  for (const std::string& entry : history) {
    const std::string plain = plain_ascii(entry);
    wrap_into(full, plain);
    clipped.push_back(plain.size() > card_room ? plain.substr(0, card_room - 3) + "..." : plain);
    names += " " + plain.substr(0, plain.find(' '));
  }
  if (full.size() <= room) return full;
  if (clipped.size() <= room) return clipped;
  std::vector<std::string> brief;
  wrap_into(brief, names);
  return brief;
}

std::string card(std::size_t index, std::string_view text, TextEncoding encoding) {
  const std::string ascii = fmt::format("C{:2} {:{}}", index + 1, text, card_room);
  return encoding == TextEncoding::ascii ? ascii : to_ebcdic(ascii);
}

std::string new_header() {
  std::string ascii;
  for (std::size_t i = 0; i < card_count; ++i) {
    ascii += card(i, "", TextEncoding::ascii);
  }
  return to_ebcdic(ascii);
}

// Nothing but a label and words such as "SEG Y REV1" or "SEG-Y_REV2.0".
bool states_a_revision(const std::string& card) {
  std::string letters = folded(card);
  std::erase_if(letters, [](unsigned char c) { return std::isdigit(c) != 0; });
  return letters == "csegyrev" || letters == "segyrev";
}

// The standard has it on card 39, before a card that ends the header.
void state_revision(std::string& stored, int revision) {
  const TextEncoding encoding = encoding_of_header(stored);
  const std::vector<std::string> cards = cards_of(stored);
  const auto write = [&](std::size_t index, std::string_view text) {
    stored.replace(index * card_width, card_width, card(index, text, encoding));
  };
  const char* words = revision == 1 ? "SEG Y REV1" : "SEG-Y_REV2.0";
  for (std::size_t i = 0; i < card_count; ++i) {
    if (states_a_revision(cards[i])) write(i, words);
  }
  if (!is_blank_card(cards[card_count - 2])) return;
  write(card_count - 2, words);
  if (is_blank_card(cards[card_count - 1])) write(card_count - 1, "END TEXTUAL HEADER");
}

// The last `wanted` blank cards, moved up to follow the text that stands before them.
std::vector<std::size_t> places_for(const std::vector<std::size_t>& blank, std::size_t wanted) {
  std::size_t first = blank.size() - std::min(wanted, blank.size());
  while (first > 0 && first < blank.size() && blank[first - 1] + 1 == blank[first]) --first;
  return {blank.begin() + first, blank.begin() + std::min(first + wanted, blank.size())};
}

}  // namespace

std::string_view name_of(TextEncoding encoding) {
  constexpr std::array names{"EBCDIC", "ASCII", "blank"};
  return names[static_cast<std::size_t>(encoding)];
}

TextEncoding encoding_of_header(std::string_view stored) {
  if (stored.find_first_not_of(std::string_view("\0 \x40", 3)) == std::string_view::npos) {
    return TextEncoding::blank;
  }
  return std::ranges::count_if(stored, is_ascii_text) >
                 std::ranges::count_if(stored, is_ebcdic_text)
             ? TextEncoding::ascii
             : TextEncoding::ebcdic;
}

bool starts_as_text(std::string_view stored) {
  if (stored.size() < segy::text_bytes) return false;
  if (stored.starts_with("((") || stored.starts_with("\x4D\x4D")) {
    if (std::ranges::none_of(stored.substr(0, 8), is_control)) return true;
  }
  const std::string_view start = stored.substr(0, 3 * card_width);
  const auto is_spacing = [](char c) { return c == '\n' || c == '\r' || c == '\t' || c == 0x15; };
  return std::ranges::count(start, ' ') + std::ranges::count(start, '\x40') >= 8 &&
         std::ranges::all_of(start,
                             [&](char c) { return c == 0x7F || !is_control(c) || is_spacing(c); });
}

bool is_end_stanza(std::string_view stored) {
  const std::string_view start = stored.substr(0, card_width);
  std::string name = start.starts_with("((") ? std::string(start) : to_utf8(start, Charset::ebcdic);
  std::erase(name, ' ');
  for (char& c : name) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return name.starts_with("((seg:endtext))") || name.starts_with("((endtext))");
}

std::vector<std::string> cards_of(std::string_view stored) {
  const TextEncoding encoding = encoding_of_header(stored);
  std::vector<std::string> cards(stored.size() / card_width);
  if (encoding == TextEncoding::blank) return cards;
  for (std::size_t i = 0; i < cards.size(); ++i) {
    std::string text = decoded(stored.substr(i * card_width, card_width), encoding);
    // The controls from U+0080 to U+009F, which EBCDIC has many of, can drive a terminal too.
    for (std::size_t at = 0; (at = text.find('\xC2', at)) != std::string::npos; ++at) {
      if (static_cast<unsigned char>(text[at + 1]) < 0xA0) text.replace(at, 2, " ");
    }
    std::ranges::replace_if(text, is_control, ' ');
    cards[i] = text.substr(0, text.find_last_not_of(' ') + 1);
  }
  return cards;
}

std::vector<std::uint8_t> text_header_of(const std::vector<std::string>& lines) {
  std::string ascii;
  for (std::size_t i = 0; i < card_count; ++i) {
    const bool is_used = i < std::min(lines.size(), card_count / 2);
    ascii +=
        card(i, is_used ? plain_ascii(lines[i]).substr(0, card_room) : "", TextEncoding::ascii);
  }
  const std::string stored = to_ebcdic(ascii);
  return {stored.begin(), stored.end()};
}

AmendedText with_history(std::string_view stored, const std::vector<std::string>& history,
                         int revision) {
  const bool is_new =
      stored.size() != segy::text_bytes || encoding_of_header(stored) == TextEncoding::blank;
  AmendedText amended{is_new ? new_header() : std::string(stored)};
  state_revision(amended.stored, revision);
  const TextEncoding encoding = encoding_of_header(amended.stored);
  const std::vector<std::string> cards = cards_of(amended.stored);
  std::vector<std::size_t> blank;
  for (std::size_t i = 0; i < card_count; ++i) {
    if (is_blank_card(cards[i])) blank.push_back(i);
  }
  const std::vector<std::string> lines = history_lines(history, blank.size());
  const std::vector<std::size_t> places = places_for(blank, lines.size());
  for (std::size_t i = 0; i < places.size(); ++i) {
    amended.stored.replace(places[i] * card_width, card_width, card(places[i], lines[i], encoding));
  }
  amended.complete = places.size() == lines.size();
  return amended;
}

}  // namespace gatherflow
