#include "formats/sps.hpp"

#include <fmt/format.h>

#include <cmath>
#include <optional>

#include "formats/cards.hpp"
#include "formats/table_scanner.hpp"

namespace gatherflow::sps {
namespace {

struct Columns {
  std::size_t first;
  std::size_t last;
};

struct NameColumns {
  Columns line, point, index;
};

struct Revision {
  const char* name;
  bool has_numbered_lines;
  NameColumns station;
  Columns static_time, depth, datum, uphole_time, water_depth;
  Columns record;
  NameColumns source;
  Columns first_channel, last_channel, channel_step;
  NameColumns receiver;
  Columns last_point;
};

// clang-format off
constexpr Revision revision_0{
    "0", false, {{2, 17}, {18, 25}, {26, 26}}, {29, 32}, {33, 36}, {37, 40}, {41, 42}, {43, 46},
    {8, 11}, {{14, 29}, {30, 37}, {38, 38}}, {39, 42}, {43, 46}, {47, 47},
    {{48, 63}, {64, 71}, {80, 80}}, {72, 79}};
constexpr Revision revision_2{
    "2.1", true, {{2, 11}, {12, 21}, {24, 24}}, {27, 30}, {31, 34}, {35, 38}, {39, 40}, {41, 46},
    {8, 15}, {{18, 27}, {28, 37}, {38, 38}}, {39, 43}, {44, 48}, {49, 49},
    {{50, 59}, {60, 69}, {80, 80}}, {70, 79}};
// clang-format on

// Its faults are DataErrors without a place.
class CardReader {
 public:
  CardReader(std::string_view text, const Revision& revision) : text_(text), revision_(revision) {}

  Station station(Card card) const {
    if (revision_.has_numbered_lines && !field_of(text_, 22, 23).empty())
      throw DataError("columns 22 and 23 are not blank, as SPS 2.1 has them");
    const auto optional = [&](Columns columns, const char* what) {
      return number(columns, what, 0);
    };
    return {name(revision_.station),
            {.x = number({47, 55}, "easting", NAN),
             .y = number({56, 65}, "northing", NAN),
             .elevation = optional({66, 71}, "elevation"),
             .depth = optional(revision_.depth, "depth"),
             .datum = optional(revision_.datum, "datum"),
             .water_depth = optional(revision_.water_depth, "water depth"),
             .uphole_time = optional(revision_.uphole_time, "uphole time"),
             .static_time = optional(revision_.static_time, "static")},
            card};
  }

  Relation relation(Card card) const {
    const std::int64_t first = std::llround(number(revision_.first_channel, "first channel"));
    const std::int64_t last = std::llround(number(revision_.last_channel, "last channel"));
    const std::int64_t step =
        std::max(1LL, std::llround(number(revision_.channel_step, "channel increment", 1)));
    if (last < first)
      throw DataError(fmt::format("the last channel, {}, is less than the first, {}", last, first));
    return {std::llround(number(revision_.record, "record")),
            name(revision_.source),
            first,
            (last - first) / step + 1,
            step,
            name(revision_.receiver),
            hundredths(revision_.last_point),
            card};
  }

 private:
  double number(Columns columns, const char* what, std::optional<double> if_blank = {}) const {
    const std::string_view field = field_of(text_, columns.first, columns.last);
    const std::optional<double> value = field.empty() ? if_blank : card_number(field);
    if (value && !(std::abs(*value) >= 1e10)) return *value;
    throw DataError(fmt::format("columns {} to {} hold {}, where SPS {} has the {}", columns.first,
                                columns.last, field.empty() ? "nothing" : excerpt(field),
                                revision_.name, what));
  }

  std::int64_t hundredths(Columns columns) const {
    return std::llround(100 * number(columns, "point"));
  }

  StationName name(const NameColumns& columns) const {
    std::string line(field_of(text_, columns.line.first, columns.line.last));
    if (revision_.has_numbered_lines) number(columns.line, "line", 0);
    if (const std::optional<double> value = card_number(line)) line = fmt::format("{}", *value);
    const int index = static_cast<int>(number(columns.index, "index", 1));
    return {std::move(line), std::max(index, 1), hundredths(columns.point)};
  }

  std::string_view text_;
  const Revision& revision_;
};

// Headers are often copied from another survey, so they decide only if both fit, or neither.
const Revision& revision_of(std::string_view card, bool is_said_to_be_first) {
  const Revision& said = is_said_to_be_first ? revision_0 : revision_2;
  for (const Revision* revision : {&said, &revision_2, &revision_0}) {
    try {
      const CardReader reader(card, *revision);
      card[0] == 'X' ? void(reader.relation({})) : void(reader.station({}));
      return *revision;
    } catch (const DataError&) { /* then it is of the other */
    }
  }
  return said;
}

std::string unit_in(std::string_view header) {
  const std::string words = folded(field_of(header, 33, 80));
  if (words.find("feet") != words.npos || words.find("foot") != words.npos) return "ft";
  return words.find("met") != words.npos ? "m" : "";
}

}  // namespace

std::string to_string(const StationName& name) {
  return fmt::format("line {}, point {}{}", name.line, name.point / 100.0,
                     name.index == 1 ? "" : fmt::format(", index {}", name.index));
}

void Cards::add_file(std::string_view text, const std::string& name) {
  files.push_back(name);
  const Revision* revision = nullptr;
  bool is_said_to_be_first = false;
  bool has_cards = false;
  for_each_card(text, [&](unsigned line, std::string_view card) {
    const Card where{static_cast<unsigned>(files.size() - 1), line};
    try {
      if (card.starts_with("H00")) {
        is_said_to_be_first = card.find("SPS001") != card.npos;
        revision = nullptr;
      }
      if (card.starts_with("H20 ") || card.starts_with("H200")) distance_unit = unit_in(card);
      if (card[0] == 'H' || card[0] == 'C' || folded(card) == "eof") return;
      if (card[0] != 'S' && card[0] != 'R' && card[0] != 'X')
        throw DataError(excerpt(card) + " is no SPS card, which has H, S, R, X or C in column 1");
      if (card.find_first_of("\t;") != card.npos ||
          card[std::min<std::size_t>(1, card.size() - 1)] == ',')
        throw DataError(
            "SPS goes by columns, which tabs or cells have taken away; save it as text of fixed "
            "width");
      if (revision == nullptr) revision = &revision_of(card, is_said_to_be_first);
      const CardReader reader(card, *revision);
      if (card[0] == 'X') {
        relations.push_back(reader.relation(where));
      } else {
        (card[0] == 'S' ? sources : receivers).push_back(reader.station(where));
      }
      has_cards = true;
    } catch (const DataError& error) {
      throw DataError(place_of(where) + ": " + error.what());
    }
  });
  if (!has_cards) throw DataError(name + ":1: it has no S, R or X card");
}

std::string Cards::place_of(Card card) const {
  return fmt::format("{}:{}", files[card.file], card.line);
}

}  // namespace gatherflow::sps
