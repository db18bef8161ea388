#include "formats/velocity_decks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "core/text.hpp"
#include "formats/cards.hpp"
#include "formats/column_names.hpp"
#include "formats/table_scanner.hpp"

namespace gatherflow {
namespace {

double required_number(const VelocityDeck& deck, unsigned line, std::string_view word) {
  if (const std::optional<double> value = card_number(word)) return *value;
  deck.refuse(line, excerpt(word) + " is not a number");
}

struct Setting {
  unsigned line = 0;
  std::vector<double> values;
};

std::map<std::string, std::vector<Setting>> unix_settings(std::string_view text,
                                                          VelocityDeck& deck) {
  std::map<std::string, std::vector<Setting>> settings{{"cdp", {}}, {"tnmo", {}}, {"vnmo", {}}};
  std::vector<double>* values = nullptr;
  for_each_card(text, [&](unsigned line, std::string_view card) {
    std::string plain(card.substr(0, card.find('#')));
    std::ranges::replace_if(
        plain, [](char c) { return c == '\\' || c == '\'' || c == '\t' || c == ';'; }, ' ');
    for (std::string_view word : words_of_card(plain)) {
      const std::size_t sign = word.find('=');
      if (sign != word.npos) {
        const auto known = settings.find(std::string(word.substr(0, sign)));
        values = known == settings.end() ? nullptr
                                         : &known->second.emplace_back(Setting{line, {}}).values;
        if (values == nullptr) deck.doubt(line, excerpt(word.substr(0, sign)) + " is not used");
        word.remove_prefix(sign + 1);
      }
      if (values != nullptr && !word.empty()) values->push_back(required_number(deck, line, word));
      if (values == nullptr && sign == word.npos && !card_number(word))
        deck.doubt(line, excerpt(word) + " is not used");
    }
  });
  return settings;
}

// The n-th tnmo and the n-th vnmo belong to the n-th number of cdp.
void read_unix_parameters(std::string_view text, VelocityDeck& deck) {
  auto settings = unix_settings(text, deck);
  std::vector<double> cdps;
  for (const Setting& setting : settings["cdp"])
    cdps.insert(cdps.end(), setting.values.begin(), setting.values.end());
  const std::vector<Setting>& velocities = settings["vnmo"];
  std::vector<Setting>& times = settings["tnmo"];
  if (times.empty()) times.assign(velocities.size(), {0, {0}});
  if (times.size() != velocities.size() ||
      std::max<std::size_t>(cdps.size(), 1) != velocities.size()) {
    deck.refuse(
        1,
        fmt::format("cdp has {}, but there are {} tnmo and {} vnmo; give one of each for every cdp",
                    counted(cdps.size(), "number"), times.size(), velocities.size()));
  }
  if (!cdps.empty()) deck.places = {{keys::cdp, {}}};
  for (std::size_t i = 0; i < velocities.size(); ++i) {
    const auto& [line, values] = velocities[i];
    if (values.empty() || values.size() != times[i].values.size()) {
      deck.refuse(line, fmt::format("vnmo has {}, and its tnmo has {}",
                                    counted(values.size(), "number"), times[i].values.size()));
    }
    for (std::size_t k = 0; k < values.size(); ++k)
      deck.add_pick(line, times[i].values[k], values[k], k == 0);
    if (!cdps.empty()) deck.places[0].second.resize(deck.times.size(), cdps[i]);
  }
}

// What follows the name on a card that starts a function.
std::optional<std::string_view> after_function_name(std::string_view card) {
  card.remove_prefix(std::min(card.find_first_not_of(" \""), card.size()));
  if (card.starts_with('*')) card.remove_prefix(1);
  for (const std::string_view name : {"handvel", "vfunc"}) {
    if (folded(card.substr(0, name.size())) == name) return card.substr(name.size());
  }
  return std::nullopt;
}

// Fields are eight columns wide, and may touch.
std::vector<double> numbers_on(std::string_view card, unsigned line, const VelocityDeck& deck) {
  constexpr std::size_t width = 8;
  std::vector<double> numbers;
  for (std::string_view word : words_of_card(card)) {
    while (word.size() > width + 1 && (std::ranges::count(word, '.') > 1)) {
      const std::size_t in_field =
          width - static_cast<std::size_t>(word.data() - card.data()) % width;
      numbers.push_back(required_number(deck, line, word.substr(0, in_field)));
      word.remove_prefix(in_field);
    }
    numbers.push_back(required_number(deck, line, word));
  }
  return numbers;
}

class FunctionCards {
 public:
  explicit FunctionCards(VelocityDeck& deck) : deck_(deck) {}

  void read(unsigned line, std::string_view card) {
    if (const std::optional<std::string_view> rest = after_function_name(card))
      return start_function(line, numbers_on(*rest, line, deck_));
    if (trimmed(card).find_first_of("*#!") == 0 || folded(card) == "end") return;
    if (place_line_ > 0) return add_picks(line, numbers_on(card, line, deck_));
    if (card_number(trimmed(card).substr(0, 1)))
      deck_.doubt(line, "numbers before the first function are not used");
  }

  void require_picks() const {
    if (place_line_ > 0 && !has_picks_)
      deck_.refuse(place_line_, "no pairs of time and velocity follow");
  }

 private:
  void start_function(unsigned line, std::vector<double> place) {
    require_picks();
    if (place.size() > 2) {
      deck_.doubt(line, "of the numbers after the card's name, only the first is used");
      place.resize(1);
    }
    if (place_line_ == 0 && place.size() == 1) deck_.places = {{keys::cdp, {}}};
    if (place_line_ == 0 && place.size() == 2)
      deck_.places = {{keys::iline, {}}, {keys::xline, {}}};
    if (place.size() != deck_.places.size())
      deck_.refuse(line, "this card gives its place in another way than the first");
    place_ = std::move(place);
    place_line_ = line;
    has_picks_ = false;
  }

  void add_picks(unsigned line, const std::vector<double>& numbers) {
    if (numbers.size() % 2 != 0) deck_.refuse(line, "these are not pairs of time and velocity");
    for (std::size_t i = 0; i < numbers.size(); i += 2) {
      if (i > 0 && numbers[i] == 0 && numbers[i + 1] == 0) continue;  // which fill the last card
      deck_.add_pick(line, numbers[i], numbers[i + 1], !std::exchange(has_picks_, true));
      for (std::size_t k = 0; k < place_.size(); ++k) deck_.places[k].second.push_back(place_[k]);
    }
  }

  VelocityDeck& deck_;
  std::vector<double> place_;
  unsigned place_line_ = 0;
  bool has_picks_ = false;
};

void read_function_cards(std::string_view text, VelocityDeck& deck) {
  FunctionCards cards(deck);
  for_each_card(text, [&](unsigned line, std::string_view card) { cards.read(line, card); });
  cards.require_picks();
  deck.take_times_as_on_cards();
}

}  // namespace

NumberTable VelocityDeck::table() const {
  NumberTable table(name, lines);
  table.add_column(usual_column("time"), times);
  table.add_column(usual_column("velocity"), velocities);
  for (const auto& [key, values] : places) table.add_column({std::string(key.name)}, values);
  return table;
}

void VelocityDeck::place_by(Key key) {
  std::erase_if(places, [](const auto& place) { return place.first.scale != Key::Scale::none; });
  if (places.empty())
    refuse(lines.front(), "the cards have no number that gives a place; leave out by");
  if (places.size() > 1)
    doubt(lines.front(), fmt::format("only the first number of a place is used, as {}", key.name));
  places.resize(1);
  places[0].first = key;
}

void VelocityDeck::add_pick(unsigned line, double time, double velocity, bool starts) {
  if (!starts && time < times.back())
    refuse(line, fmt::format("the time {:g} follows {:g}, at the same place", time, times.back()));
  lines.push_back(line);
  times.push_back(time);
  velocities.push_back(velocity);
}

void VelocityDeck::refuse(unsigned line, const std::string& fault) const {
  throw DataError(fmt::format("{}:{}: {}", name, line, fault));
}

void VelocityDeck::doubt(unsigned line, const std::string& text) {
  constexpr std::size_t most = 10;
  const auto is_alike = [&](const std::string& known) { return known.ends_with(text); };
  if (doubts.size() < most && std::ranges::none_of(doubts, is_alike))
    doubts.push_back(fmt::format("{}:{}: {}", name, line, text));
}

void VelocityDeck::take_times_as_on_cards() {
  constexpr double longest_trace = 20;
  const double latest = std::ranges::max(times);
  if (latest > 0 && latest <= longest_trace)
    return doubt(lines.front(), "cards have milliseconds, but these times are taken for seconds");
  for (double& time : times) time /= 1000;
}

std::optional<VelocityDeck> read_velocity_deck(std::string_view text, const std::string& name) {
  void (*read)(std::string_view, VelocityDeck&) = nullptr;
  for_each_card(text, [&](unsigned /*line*/, std::string_view card) {
    if (read != nullptr) return;
    if (card.substr(0, card.find('#')).find("vnmo=") != card.npos) read = read_unix_parameters;
    if (after_function_name(card)) read = read_function_cards;
    if (is_esso_card(card)) read = read_esso_cards;
  });
  if (read == nullptr) return std::nullopt;
  VelocityDeck deck{name};
  read(text, deck);
  return deck;
}

}  // namespace gatherflow
