// Where the shots of a 2-D line lie, from a first look at each. Geometry that is no such line is
// refused with a DataError.
#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "common/screen.hpp"
#include "core/positions.hpp"
#include "gatherflow/node.hpp"
#include "surface/numerics/line_grid.hpp"
#include "surface/shot_summary.hpp"

namespace gatherflow::surface {

/// The largest offsets towards the lower stations, and towards the higher.
struct SpreadReach {
  void cover(double offset) {
    down = std::max(down, -offset);
    up = std::max(up, offset);
  }

  double down = 0;
  double up = 0;
};

class LineSurvey {
 public:
  struct Entry : ShotSummary {
    std::uint64_t identity = 0;
    double number = 0;  ///< its first key
    std::vector<std::size_t> loud;
    std::uint64_t arrival = 0;  ///< how many gathers came before it
    std::uint64_t turn = 0;     ///< and how many of those had live traces
    double place = 0;           ///< along the line
    bool is_sound = true;
  };

  LineSurvey(Plan& plan, const Screen& screen);

  void note(Step& step) const;
  /// Once, before any of what follows.
  void learn(Finish& surveyed);

  /// The shots with live traces, by rising place.
  const std::vector<Entry>& shots() const { return shots_; }
  /// A gather's place among those.
  std::optional<std::size_t> rank_of(const Gather& gather) const;

  double spacing() const { return spacing_; }
  const SpreadReach& farthest() const { return farthest_; }
  /// Names the shot that is most likely out of place.
  const std::string& longest_step() const { return longest_step_; }

  /// The nearest sound traces of the first few shots, by rank.
  std::map<std::size_t, Gather> sample(Finish& surveyed) const;

  /// The live traces, in their order, of a whole gather or of one of the sample. It must outlive
  /// them.
  Shot shot_of(const Gather& gather, std::size_t rank, bool is_whole) const;

 private:
  std::uint64_t identity_of(const Gather& gather) const;
  std::string name_of(const Entry& shot) const;
  void note_longest_step();
  void find_direction();
  void measure_spreads();
  void steady_sea_floor();
  void screen_shots(Notes& notes);

  const Screen& screen_;
  std::vector<Key> keys_;
  Output spool_;
  Output sample_spool_;
  std::vector<Entry> shots_;
  std::map<std::uint64_t, std::size_t> ranks_;
  MapPoint origin_;
  MapPoint direction_;
  double spacing_ = 0;
  SpreadReach farthest_;
  std::string longest_step_;
};

}  // namespace gatherflow::surface
