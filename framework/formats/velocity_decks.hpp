// Other packages' velocity picks: Seismic Unix parameters, HANDVEL or VFUNC cards, and ESSO V2.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "formats/table.hpp"

namespace gatherflow {

/// A row for each pick.
struct VelocityDeck {
  std::string name;
  std::vector<unsigned> lines = {};
  std::vector<double> times = {};  ///< seconds
  std::vector<double> velocities = {};
  /// A lone number is taken for `cdp`.
  std::vector<std::pair<Key, std::vector<double>>> places = {};
  std::vector<std::string> doubts = {};

  /// With the columns "time", "velocity" and those of the places.
  NumberTable table() const;
  /// Says which header the cards' number stands for: the lone one, or else the first.
  void place_by(Key key);
  /// Refuses a time before that of the pick above, unless this one `starts` a function.
  void add_pick(unsigned line, double time, double velocity, bool starts);

  [[noreturn]] void refuse(unsigned line, const std::string& fault) const;
  void doubt(unsigned line, const std::string& text);
  /// Cards have milliseconds, unless none is later than a trace can be long in seconds.
  void take_times_as_on_cards();
};

/// Nothing if the text is none of them. Faults are DataErrors that start "NAME:LINE: ".
std::optional<VelocityDeck> read_velocity_deck(std::string_view text, const std::string& name);

bool is_esso_card(std::string_view card);
void read_esso_cards(std::string_view text, VelocityDeck& deck);

}  // namespace gatherflow
