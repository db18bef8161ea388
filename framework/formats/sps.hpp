// SPS, revisions 0 and 2.1: the surveyor's sources (S), receivers (R) and their relations (X).
#pragma once

#include <compare>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "gatherflow/error.hpp"

namespace gatherflow::sps {

struct StationName {
  std::string line;  ///< a number is in its shortest form
  int index = 1;
  std::int64_t point = 0;  ///< in hundredths

  auto operator<=>(const StationName&) const = default;  // NOLINT(*-use-nullptr): a false alarm
};

/// "line 10, point 103", with the index unless it is 1.
std::string to_string(const StationName& name);

/// What a card leaves blank is 0, or NaN for a coordinate. Times are in milliseconds.
struct StationValues {
  double x = 0;
  double y = 0;
  double elevation = 0;
  double depth = 0;
  double datum = 0;
  double water_depth = 0;
  double uphole_time = 0;
  double static_time = 0;

  bool operator==(const StationValues&) const = default;
};

struct Card {
  unsigned file = 0;
  unsigned line = 0;
};

struct Station {
  StationName name;
  StationValues values;
  Card card;
};

/// Some channels of a record, and the receivers from `receiver` to `last_point` that they had.
struct Relation {
  std::int64_t record = 0;
  StationName source;
  std::int64_t first_channel = 0;
  std::int64_t channels = 0;
  std::int64_t channel_step = 1;
  StationName receiver;
  std::int64_t last_point = 0;
  Card card;
};

struct Cards {
  /// Each card says what it is, and its columns show the revision. Faults are DataErrors that start
  /// "NAME:LINE: ".
  void add_file(std::string_view text, const std::string& name);

  /// "line.rps:12".
  std::string place_of(Card card) const;

  std::vector<std::string> files;
  std::vector<Station> sources;
  std::vector<Station> receivers;
  std::vector<Relation> relations;
  std::string distance_unit;  ///< "m", "ft" or empty
};

}  // namespace gatherflow::sps
