#include "formats/cards.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "formats/table_cells.hpp"

namespace gatherflow {

void for_each_card(std::string_view text,
                   const std::function<void(unsigned line, std::string_view card)>& visit) {
  for (unsigned line = 1; !text.empty(); ++line) {
    std::string_view card = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(card.size() + 1, text.size()));
    card = card.substr(0, card.find_last_not_of(" \t,;") + 1);
    if (card.size() > 1 && card.front() == '"' && card.find('"', 1) == card.size() - 1)
      card = card.substr(1, card.size() - 2);
    if (!trimmed(card).empty()) visit(line, card);
  }
}

std::string_view field_of(std::string_view card, std::size_t first, std::size_t last) {
  return trimmed(card.substr(std::min(first - 1, card.size()), last - first + 1));
}

std::optional<double> card_number(std::string_view field) {
  std::string text(field.substr(field.starts_with('+') ? 1 : 0));
  std::ranges::replace(text, ',', '.');
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  const bool is_number = error == std::errc() && end == text.data() + text.size();
  return is_number && std::abs(value) < 1e15 ? std::optional(value) : std::nullopt;
}

std::vector<std::string_view> words_of_card(std::string_view card) {
  const std::string_view gaps = card.find_first_of("\t;") != card.npos ? " \t;\"" : " ,\"";
  std::vector<std::string_view> words;
  for (std::size_t at = card.find_first_not_of(gaps); at != card.npos;) {
    const std::size_t end = std::min(card.find_first_of(gaps, at), card.size());
    words.push_back(card.substr(at, end - at));
    at = card.find_first_not_of(gaps, end);
  }
  return words;
}

}  // namespace gatherflow
