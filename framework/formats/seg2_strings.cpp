#include "formats/seg2_strings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <chrono>

#include "formats/cards.hpp"
#include "formats/segy.hpp"
#include "formats/table_cells.hpp"
#include "formats/table_scanner.hpp"
#include "gatherflow/error.hpp"

namespace gatherflow::seg2 {
namespace {

constexpr std::string_view digits = "0123456789";

std::vector<int> runs_of_digits(std::string_view text) {
  constexpr std::size_t most_digits = 9;
  std::vector<int> runs;
  for (std::size_t at = text.find_first_of(digits); at != text.npos;) {
    const std::size_t end = std::min(text.find_first_not_of(digits, at), text.size());
    std::from_chars(text.data() + end - std::min(end - at, most_digits), text.data() + end,
                    runs.emplace_back());
    at = text.find_first_of(digits, end);
  }
  return runs;
}

// Of "08/May/2007", "08/05/2007" or "2007-05-08".
std::optional<std::chrono::year_month_day> date_in(std::string_view text) {
  constexpr std::string_view months = "janfebmaraprmayjunjulaugsepoctnovdec";
  std::vector<int> parts = runs_of_digits(text);
  std::string name = folded(text);
  std::erase_if(name, [](char c) { return digits.find(c) != digits.npos; });
  if (const std::size_t month = months.find(name.substr(0, 3));
      parts.size() == 2 && name.size() >= 3 && month != months.npos)
    parts.insert(parts.begin() + 1, static_cast<int>(month / 3 + 1));
  if (parts.size() == 3 && parts[0] > 31) std::swap(parts[0], parts[2]);
  if (parts.size() != 3 || parts[0] > 31 || parts[1] > 12 || parts[2] < 1900 || parts[2] > 9999)
    return std::nullopt;
  const auto date = std::chrono::year(parts[2]) / parts[1] / parts[0];
  return date.ok() ? std::optional(date) : std::nullopt;
}

}  // namespace

Strings::Strings(std::span<const std::byte> block, ByteOrder order, char terminator,
                 const Strings* outer)
    : outer_(outer) {
  // Each starts with its length, which counts those two bytes too.
  while (block.size() > 2) {
    const std::size_t length =
        std::min<std::size_t>(load_unsigned(block.data(), 2, order), block.size());
    if (length < 2) break;
    const std::string_view text = segy::as_text(block.subspan(2, length - 2));
    strings_.emplace_back(
        trimmed(text.substr(0, std::min(text.find(terminator), text.find('\0')))));
    block = block.subspan(length);
  }
}

std::string_view Strings::text(std::string_view keyword) const {
  const auto capital = [](char c) {
    return c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  };
  for (const std::string_view string : strings_) {
    const std::size_t size = keyword.size();
    if (string.size() > size && (string[size] == ' ' || string[size] == '\t') &&
        std::ranges::equal(string.substr(0, size), keyword, {}, capital))
      return trimmed(string.substr(size));
  }
  return outer_ != nullptr ? outer_->text(keyword) : std::string_view();
}

std::vector<double> Strings::numbers(std::string_view keyword) const {
  constexpr std::string_view gaps = " \t\r\n";
  const std::string_view all = text(keyword);
  std::vector<double> values;
  for (std::size_t at = all.find_first_not_of(gaps); at != all.npos;) {
    const std::size_t end = all.find_first_of(gaps, at);
    std::string_view word = all.substr(at, end - at);
    if (word.ends_with(',')) word.remove_suffix(1);
    const std::optional<double> value = card_number(word);
    if (!value)
      throw DataError(fmt::format("its {} is {}, which is not a number", keyword, excerpt(all)));
    values.push_back(*value);
    at = all.find_first_not_of(gaps, end);
  }
  return values;
}

std::optional<double> Strings::number(std::string_view keyword) const {
  const std::vector<double> values = numbers(keyword);
  return values.empty() ? std::nullopt : std::optional(values[0]);
}

std::optional<int> Strings::label(std::string_view keyword) const {
  const std::vector<int> runs = runs_of_digits(text(keyword));
  return runs.empty() ? std::nullopt : std::optional(runs[0]);
}

std::array<int, 5> Strings::clock() const {
  using namespace std::chrono;
  std::array<int, 5> clock{};
  if (const auto date = date_in(text("ACQUISITION_DATE"))) {
    clock[0] = static_cast<int>(date->year());
    clock[1] = static_cast<int>((sys_days(*date) - sys_days(date->year() / 1 / 1)).count()) + 1;
  }
  const std::vector<int> time = runs_of_digits(text("ACQUISITION_TIME"));
  for (std::size_t i = 0; i < 3 && i < time.size() && time[i] <= 60; ++i) clock[2 + i] = time[i];
  if (const std::string words = folded(text("ACQUISITION_TIME"));
      words.ends_with("am") || words.ends_with("pm"))
    clock[2] = clock[2] % 12 + (words.ends_with("pm") ? 12 : 0);
  return clock;
}

std::optional<int> number_in_name(std::string_view path) {
  const std::string_view name = path.substr(path.find_last_of("/\\") + 1);
  const std::vector<int> runs = runs_of_digits(name.substr(0, name.rfind('.')));
  return runs.empty() ? std::nullopt : std::optional(runs.back());
}

}  // namespace gatherflow::seg2
