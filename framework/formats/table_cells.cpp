#include "formats/table_cells.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cmath>
#include <utility>

namespace gatherflow {
namespace {

constexpr std::size_t nowhere = std::string_view::npos;

// With the no-break, narrow no-break, thin and zero-width spaces, and a stray byte-order mark.
constexpr std::array<std::string_view, 8> white_space{" ",      "\t",     "\f",     "\u00A0",
                                                      "\u202F", "\u2009", "\u200B", "\uFEFF"};

bool is_visible_ascii(char c) { return c > ' ' && c < 0x7F; }

std::size_t leading_space(std::string_view text) {
  if (text.empty() || is_visible_ascii(text.front())) return 0;
  for (const std::string_view space : white_space) {
    if (text.starts_with(space)) return space.size();
  }
  return 0;
}

bool is_digit(char c) { return c >= '0' && c <= '9'; }

// Where the cell that starts `rest` ends, quotes aside.
std::size_t cell_end(std::string_view rest, Separator separator) {
  if (separator == Separator::gaps) return std::min(rest.find("  "), rest.find('\t'));
  if (separator == Separator::spaces) return rest.find_first_of(" \t");
  constexpr std::string_view marks = "\t;,|";
  return rest.find(marks[static_cast<std::size_t>(separator)]);
}

// Takes a quoted text off the front of `rest`. A doubled quote stands for one.
std::string take_quoted(std::string_view& rest) {
  std::string text;
  while (rest.starts_with('"')) {
    const std::size_t close = std::min(rest.find('"', 1), rest.size());
    text += rest.substr(1, close - 1);
    rest.remove_prefix(std::min(close + 1, rest.size()));
    if (rest.starts_with('"')) text += '"';
  }
  return text;
}

// "1,234,567" as "1234567". Nothing unless the groups are of three.
std::optional<std::string> ungrouped(std::string_view whole, char group_mark) {
  std::string digits;
  std::size_t group = 0;
  bool grouped = false;
  while (!whole.empty()) {
    if (is_digit(whole.front())) {
      digits += whole.front();
      whole.remove_prefix(1);
      ++group;
      continue;
    }
    const std::size_t mark = whole.front() == group_mark || whole.front() == '\'' ? 1
                             : whole.starts_with("\u2019")                        ? 3
                                                           : leading_space(whole);
    const bool well_placed = grouped ? group == 3 : group >= 1 && group <= 3 && digits[0] != '0';
    if (mark == 0 || !well_placed) return std::nullopt;
    whole.remove_prefix(mark);
    grouped = true;
    group = 0;
  }
  return grouped && group != 3 ? std::nullopt : std::optional(digits);
}

// As C writes it.
std::optional<double> plain_number(std::string_view plain) {
  double value = 0;
  const char* end = plain.data() + plain.size();
  const auto [stop, error] = std::from_chars(plain.data(), end, value);
  if (error != std::errc{} || stop != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  while (const std::size_t length = leading_space(text)) text.remove_prefix(length);
  for (std::size_t before = nowhere; text.size() != before;) {
    if (text.empty() || is_visible_ascii(text.back())) break;
    before = text.size();
    for (const std::string_view space : white_space) {
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

std::vector<std::string> split_cells(std::string_view line, Separator separator) {
  const bool aligned = separator == Separator::gaps || separator == Separator::spaces;
  std::vector<std::string> cells;
  for (std::string_view rest = line; !rest.empty();) {
    rest.remove_prefix(std::min(rest.find_first_not_of(aligned ? " \t" : " "), rest.size()));
    if (aligned && rest.starts_with('#')) break;
    std::string cell = take_quoted(rest);
    const std::size_t end = std::min(cell_end(rest, separator), rest.size());
    const std::size_t comment = rest.substr(0, end + 1).find(" # ");
    cell += rest.substr(0, std::min(end, comment));
    cells.emplace_back(trimmed(cell));
    if (comment != nowhere) break;
    rest.remove_prefix(std::min(end + 1, rest.size()));
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

std::string folded(std::string_view name) {
  std::string letters;
  for (const char c : trimmed(name)) {
    const auto code = static_cast<unsigned char>(c);
    if (code >= 0x80 || std::isalnum(code) != 0) letters += static_cast<char>(std::tolower(code));
  }
  return letters;
}

std::optional<MarkSign> mark_sign(std::string_view cell) {
  const auto last =
      std::find_if(cell.rbegin(), cell.rend(), [](char c) { return c == '.' || c == ','; });
  if (last == cell.rend()) return std::nullopt;
  using enum DecimalMark;
  const auto [own, other] = *last == '.' ? std::pair(point, comma) : std::pair(comma, point);
  const bool starts_decimals = parse_number(cell, own).has_value();
  const bool groups = last - cell.rbegin() == 3 && parse_number(cell, other);
  if (!starts_decimals && !groups) return std::nullopt;
  return MarkSign{starts_decimals ? own : other, starts_decimals != groups};
}

std::optional<double> parse_number(std::string_view cell, DecimalMark mark) {
  if (mark == DecimalMark::point) {
    if (const std::optional<double> usual = plain_number(cell)) return usual;
  }
  const char decimal = mark == DecimalMark::point ? '.' : ',';
  std::string plain;
  // Word processors put a minus sign or a dash for the hyphen.
  for (const std::string_view sign : {"+", "-", "\u2212", "\u2013"}) {
    if (!cell.starts_with(sign)) continue;
    cell.remove_prefix(sign.size());
    if (sign != "+") plain = "-";
    break;
  }
  // Fortran writes D for the exponent of a double.
  const std::size_t exponent = std::min(cell.find_first_of("eEdD"), cell.size());
  const std::size_t fraction = std::min(cell.find(decimal), exponent);
  const std::optional<std::string> whole =
      ungrouped(cell.substr(0, fraction), decimal == '.' ? ',' : '.');
  if (!whole || (exponent < cell.size() && whole->size() != fraction)) return std::nullopt;
  plain += *whole;
  if (fraction < exponent) plain.append(".").append(cell, fraction + 1, exponent - fraction - 1);
  if (exponent < cell.size()) plain.append("e").append(cell, exponent + 1);
  return plain_number(plain);
}

bool is_number(std::string_view cell) {
  return parse_number(cell, DecimalMark::point) || parse_number(cell, DecimalMark::comma);
}

}  // namespace gatherflow
