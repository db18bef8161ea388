#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

#include "formats/text_file.hpp"
#include "formats/velocity_decks.hpp"
#include "survey/survey.hpp"
#include "targets.hpp"

namespace gatherflow::test {
namespace {

class DeafNotes : public Notes {
 public:
  void warn(const std::string& /*text*/) override {}
  void count(std::string_view /*what*/, std::int64_t /*number*/) override {}
};

void place_some_traces(const survey::Survey& survey) {
  for (int i = 0; i < 16; ++i) {
    TraceHeader header{};
    for (const Key key : {keys::fldr, keys::ep}) header.set_raw(key, i / 8);
    for (const Key key : {keys::tracf, keys::receiver_point}) header.set_raw(key, i % 8);
    try {
      if (!std::isfinite(std::abs(survey.place(header).ends().span())))
        throw std::logic_error("a place is not finite");
    } catch (const survey::Unplaced&) { /* the next may have one */
    }
  }
}

}  // namespace

void exercise_sps(std::string_view input) {
  try {
    sps::Cards cards;
    cards.add_file(decode_text(std::string(input), "SPS"), "SPS");
    DeafNotes notes;
    const auto survey = survey::sps_survey(std::move(cards), notes);
    survey->outline();
    place_some_traces(*survey);
  } catch (const DataError& error) {
    if (std::string_view(error.what()).find("SPS") == std::string_view::npos) throw;
  }
}

void exercise_velocities(std::string_view input) {
  try {
    const auto deck = read_velocity_deck(decode_text(std::string(input), "deck"), "deck");
    if (!deck) return;
    const NumberTable table = deck->table();
    const auto is_whole_column = [&](std::string_view name) {
      return !table[name].empty() && table[name].size() == table.row_count() &&
             std::ranges::all_of(table[name], [](double x) { return std::isfinite(x); });
    };
    if (!is_whole_column("time") || !is_whole_column("velocity") ||
        !std::ranges::all_of(deck->places,
                             [&](const auto& place) { return is_whole_column(place.first.name); }))
      throw std::logic_error("a column lacks a finite number for some pick");
  } catch (const DataError& error) {
    if (!std::string_view(error.what()).starts_with("deck")) throw;
  }
}

}  // namespace gatherflow::test
