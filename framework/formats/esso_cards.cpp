// ESSO V2 has a card for each pick: "V2", the line, the place on it, the time and the velocity.
// Packages differ in the columns and add others, so each is known by how its numbers run.
#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "core/text.hpp"
#include "formats/cards.hpp"
#include "formats/table_scanner.hpp"
#include "formats/velocity_decks.hpp"

namespace gatherflow {
namespace {

constexpr std::size_t longest_card = 256;
constexpr std::size_t name_columns = 8;

// One field, on every card.
struct CardField {
  std::vector<std::string_view> texts;
  std::vector<double> numbers = {};  // none unless all are numbers

  bool changes_at(std::size_t card) const { return texts[card] != texts[card - 1]; }
  bool varies() const { return std::ranges::count(texts, texts[0]) != std::ssize(texts); }
  bool lies_within(double low, double high) const {
    return !numbers.empty() && std::ranges::min(numbers) >= low &&
           std::ranges::max(numbers) <= high;
  }
  // It numbers the functions, or the picks.
  bool is_counter() const {
    const auto jumps = [&](double before, double next) {
      return next != before && next != before + 1 && next != numbers[0];
    };
    return varies() && !numbers.empty() && (numbers[0] == 0 || numbers[0] == 1) &&
           std::ranges::adjacent_find(numbers, jumps) == numbers.end();
  }
};

// By their words if all cards have as many, and else by the columns that any card uses.
std::vector<CardField> fields_of(const std::vector<std::string_view>& cards) {
  std::vector<CardField> fields(words_of_card(cards[0]).size());
  std::string used(longest_card + 1, ' ');
  bool are_alike = true;
  for (const std::string_view card : cards) {
    const std::vector<std::string_view> words = words_of_card(card);
    are_alike = are_alike && words.size() == fields.size();
    for (std::size_t i = 0; i < words.size(); ++i) {
      used.replace(words[i].data() - card.data(), words[i].size(), words[i].size(), 'x');
      if (are_alike) fields[i].texts.push_back(words[i]);
    }
  }
  if (!are_alike) fields.clear();
  for (std::size_t at = used.find('x'); !are_alike && at != used.npos;
       at = used.find('x', used.find(' ', at))) {
    CardField& field = fields.emplace_back();
    for (const std::string_view card : cards)
      field.texts.push_back(field_of(card, at + 1, used.find(' ', at)));
  }
  for (CardField& field : fields) {
    for (const std::string_view text : field.texts) {
      if (const std::optional<double> value = card_number(text)) field.numbers.push_back(*value);
    }
    if (field.numbers.size() != cards.size()) field.numbers.clear();
  }
  return fields;
}

// The first field that changes on most of the cards on which none before it does. `starts` gets
// the cards on which one of those does.
std::size_t time_field(const std::vector<CardField>& fields, std::vector<bool>& starts) {
  for (std::size_t k = 0; k < fields.size(); ++k) {
    std::vector<bool> differs = starts;
    for (std::size_t i = 1; i < starts.size(); ++i)
      differs[i] = starts[i] || fields[k].changes_at(i);
    if (2 * std::ranges::count(differs, false) >= std::ranges::count(starts, false)) {
      starts = std::move(differs);
    } else if (!fields[k].is_counter()) {
      return k > 0 && fields[k].lies_within(-1e3, 6e4) ? k : fields.size();
    }
  }
  return fields.size();
}

// The first after the time that can be one, and varies if any does.
std::size_t velocity_field(const std::vector<CardField>& fields, std::size_t time) {
  std::size_t found = fields.size();
  for (std::size_t k = time + 1; k < fields.size(); ++k) {
    if (!fields[k].lies_within(30, 3e4)) continue;
    if (fields[k].varies()) return k;
    found = std::min(found, k);
  }
  return found;
}

void take_places(VelocityDeck& deck, std::vector<const CardField*> fields, const CardField* name) {
  constexpr double least_coordinate = 1e5;
  const auto are_coordinates = [](const CardField* x, const CardField* y) {
    return x->lies_within(least_coordinate, 1e9) && y->lies_within(least_coordinate, 1e9);
  };
  if (const auto x = std::ranges::adjacent_find(fields, are_coordinates); x != fields.end()) {
    deck.places = {{keys::cdpx, (*x)->numbers}, {keys::cdpy, (*(x + 1))->numbers}};
    fields.erase(x, x + 2);
  }
  std::erase_if(fields, [&](const CardField* field) {
    return !field->varies() || (field->numbers.empty() && field != name);
  });
  if (!fields.empty() && fields[0]->numbers.empty()) {
    const auto other = std::ranges::adjacent_find(name->texts, std::not_equal_to()) + 1;
    deck.refuse(deck.lines[other - name->texts.begin()],
                fmt::format("line {} follows {}; keep the cards of one line", excerpt(*other),
                            excerpt(other[-1])));
  }
  const bool has_lines = fields.size() > 1 && fields[0] == name;
  if (has_lines) deck.places.emplace_back(keys::iline, name->numbers), fields.erase(fields.begin());
  if (std::ranges::count_if(fields, &CardField::is_counter) < std::ssize(fields))
    std::erase_if(fields, std::mem_fn(&CardField::is_counter));
  if (fields.empty()) return;
  if (fields.size() > 1) {
    deck.doubt(deck.lines[0], fmt::format("several numbers could give the place, and {} is taken",
                                          excerpt(fields[0]->texts[0])));
  }
  deck.places.emplace_back(has_lines ? keys::xline : keys::cdp, fields[0]->numbers);
}

}  // namespace

bool is_esso_card(std::string_view card) {
  const auto is_a_number = [](std::string_view word) { return card_number(word).has_value(); };
  return card.starts_with("V2") && std::ranges::count_if(words_of_card(card), is_a_number) > 1;
}

void read_esso_cards(std::string_view text, VelocityDeck& deck) {
  std::vector<std::string_view> cards;
  std::vector<unsigned> lines;
  for_each_card(text, [&](unsigned line, std::string_view card) {
    if (!is_esso_card(card)) {
      if (!cards.empty() && card.find_first_of("*#!HC") != 0)
        deck.doubt(line, "lines that are no V2 card with a time and a velocity are not used");
      return;
    }
    if (card.size() > longest_card) deck.refuse(line, "this is too long for a card");
    if (!cards.empty() && cards.back() == card.substr(2)) return;
    cards.push_back(card.substr(2));
    lines.push_back(line);
  });
  const std::vector<CardField> fields = fields_of(cards);
  std::vector<bool> starts(cards.size());  // of the functions
  starts[0] = true;
  const std::size_t time = time_field(fields, starts);
  const std::size_t velocity = velocity_field(fields, time);
  // One function with further numbers looks like many with one pick each.
  const bool is_plain = velocity == time + 1 && velocity + 1 == fields.size();
  if (velocity == fields.size() || (std::ranges::count(starts, true) == 1 && !is_plain)) {
    deck.refuse(
        lines[0],
        "it cannot be told which columns of these V2 cards hold the time and the velocity; "
        "part their fields by blanks and leave none empty, or give a table with named columns");
  }
  for (std::size_t i = 0; i < cards.size(); ++i)
    deck.add_pick(lines[i], fields[time].numbers[i], fields[velocity].numbers[i], starts[i]);
  deck.take_times_as_on_cards();

  std::vector<const CardField*> places;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    if (k < time || (k > velocity && fields[k].lies_within(1e5, 1e9))) {
      places.push_back(&fields[k]);
    } else if (k != time && k != velocity && fields[k].varies()) {
      deck.doubt(deck.lines[0],
                 fmt::format("{} is taken for the time and {} for the velocity, and the numbers "
                             "beside them are not used",
                             excerpt(fields[time].texts[0]), excerpt(fields[velocity].texts[0])));
    }
  }
  const bool has_name = cards[0].find_first_not_of(' ') < name_columns;
  take_places(deck, std::move(places), has_name ? fields.data() : nullptr);
}

}  // namespace gatherflow
