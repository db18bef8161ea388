// A streamer that follows in the source's track.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "formats/column_names.hpp"
#include "numerics/geometry/piecewise_linear.hpp"
#include "survey/numerics/track.hpp"
#include "survey/survey.hpp"

namespace gatherflow::survey {
namespace {

constexpr std::array shot_keys{keys::fldr, keys::ep, keys::sp};

struct Fixes {
  std::string name;
  Key key;
  // In the order of sailing.
  std::vector<double> shots = {};
  std::vector<Place> places = {};
  std::vector<double> water_depths = {};
};

NumberTable read_navigation(Plan& plan) {
  std::vector<Column> columns;
  for (const Key key : shot_keys) columns.push_back(label_column(key, Column::Need::optional));
  const auto add_coordinate = [&](Key key, std::initializer_list<std::string> names) {
    Column& column = columns.emplace_back(header_column(key));
    column.need = Column::Need::required;
    column.aliases.insert(column.aliases.end(), names);
  };
  add_coordinate(keys::sx, {"x", "easting", "east", "utmx"});
  add_coordinate(keys::sy, {"y", "northing", "north", "utmy"});
  columns.push_back({"swdep", {"waterdepth"}, Column::Quantity::distance, Column::Need::spare});
  NumberTable table = NumberTable::read(plan["navigation"].text(), columns);
  table.require_distance_unit(plan.input().distance_unit);
  table.warn_of_others(plan.notes());
  return table;
}

Fixes fixes_of(const NumberTable& table) {
  const auto* key = std::ranges::find_if(shot_keys, [&](Key one) { return table.has(one.name); });
  if (key == shot_keys.end())
    table.refuse(0, "no column numbers the shots; head it fldr, ep or sp");
  const std::vector<double>& shots = table[key->name];
  const auto place_of = [&](std::size_t row) { return Place(table["sx"][row], table["sy"][row]); };
  // Records count up with time, but shot points may count down.
  const double way = *key != keys::fldr && shots.back() < shots.front() ? -1 : 1;
  std::map<double, std::size_t> rows;
  for (std::size_t row = 0; row < shots.size(); ++row) {
    if (std::abs(place_of(row)) > 1e9) table.refuse(row, "this place is on no map");
    if (place_of(row) == 0.0 && std::abs(place_of(row > 0 ? row - 1 : shots.size() - 1)) > 1e5)
      table.refuse(row, "this fix is at 0, 0, far from the others; remove it");
    const std::size_t first = rows.try_emplace(way * shots[row], row).first->second;
    if (place_of(first) == place_of(row)) continue;
    table.refuse(row, fmt::format("{} {} is given twice; the first is on line {}, and differs",
                                  key->name, shots[row], table.where(first).line));
  }
  Fixes fixes{table.where(0).file, *key};
  for (const auto& [order, row] : rows) {
    fixes.shots.push_back(shots[row]);
    fixes.places.push_back(place_of(row));
    if (table.has("swdep")) fixes.water_depths.push_back(table["swdep"][row]);
  }
  double length = 0;
  for (std::size_t i = 1; i < rows.size(); ++i)
    length = std::max(length, std::abs(fixes.places[i] - fixes.places[0]));
  if (length < 1e-5) table.refuse(0, "the track needs two fixes that differ");
  constexpr double least_shot_spacing = 0.01;
  if (length < least_shot_spacing * std::abs(fixes.shots.back() - fixes.shots.front()))
    table.refuse(0, "x and y look like degrees; project them to a map first");
  return fixes;
}

// The distance sailed at each fix.
std::vector<double> distances_of(const Fixes& fixes) {
  std::vector<double> distances{0};
  for (std::size_t i = 1; i < fixes.places.size(); ++i)
    distances.push_back(distances.back() + std::abs(fixes.places[i] - fixes.places[i - 1]));
  return distances;
}

// Through the fixes, and as far again as the last step beyond each end.
PiecewiseLinear distance_by_shot(const Fixes& fixes) {
  const std::vector<double> distances = distances_of(fixes);
  std::vector<PiecewiseLinear::Point> points;
  for (std::size_t i = 0; i < distances.size(); ++i)
    points.push_back({fixes.shots[i], distances[i]});
  const std::size_t last = points.size() - 1;
  for (const auto& [end, next] :
       {std::pair(points[0], points[1]), std::pair(points[last], points[last - 1])})
    points.push_back({2 * end[0] - next[0], 2 * end[1] - next[1]});
  std::ranges::sort(points);
  return PiecewiseLinear(std::move(points));
}

class TowedSurvey final : public Survey {
 public:
  explicit TowedSurvey(Plan& plan)
      : fixes_(fixes_of(read_navigation(plan))),
        track_(fixes_.places),
        distance_(distance_by_shot(fixes_)),
        notes_(plan.notes()) {
    if (const Value& streamer = plan["streamer"]; streamer.is_table())
      streamer_ = {streamer["first"].number(), streamer["spacing"].number()};
    std::vector<PiecewiseLinear::Point> depths;
    const std::vector<double> distances = distances_of(fixes_);
    for (std::size_t i = 0; i < fixes_.water_depths.size(); ++i)
      depths.push_back({distances[i], fixes_.water_depths[i]});
    if (!depths.empty()) water_depth_.emplace(std::move(depths));
  }

  Outline outline() const override {
    Outline outline;
    for (const Place place : fixes_.places) outline.traces.push_back({{place, place}});
    if (water_depth_) {
      outline.details = {{keys::swdep, &Placed::source, &sps::StationValues::water_depth},
                         {keys::gwdep, &Placed::receiver, &sps::StationValues::water_depth}};
    }
    return outline;
  }

  void admit(const Gather& gather) const override {
    std::set<int> lines;
    for (const TraceHeader& header : gather.headers()) {
      if (!header.is_auxiliary()) lines.insert(header.raw(keys::receiver_line));
    }
    if (lines.size() > 1)
      notes_.warn(
          "a record has several receiver lines (grnors), but all its channels are laid along one "
          "streamer");
    const auto has_offset = [](const TraceHeader& header) { return header.raw(keys::offset) != 0; };
    if (streamer_ || gather.trace_count() < 2 || std::ranges::any_of(gather.headers(), has_offset))
      return;
    if (std::ranges::all_of(gather.headers(), &TraceHeader::is_auxiliary)) return;
    throw DataError("the traces have no offsets; give streamer = { first, spacing }");
  }

  Placed place(const TraceHeader& header) const override {
    // A recorder puts the shot point in ep.
    const double shot =
        header.get(fixes_.key == keys::sp && header.raw(keys::sp) == 0 ? keys::ep : fixes_.key);
    const auto [low, high] = std::minmax(fixes_.shots.front(), fixes_.shots.back());
    if (shot < low || shot > high) {
      const std::string range =
          fmt::format("{} has {} {} to {}", fixes_.name, fixes_.key.name, low, high);
      if (shot == 0 || shot < distance_.points().front()[0] || shot > distance_.points().back()[0])
        throw Unplaced(fmt::format("{}, and this is {}", range, shot));
      notes_.warn(range + "; the track is carried on for the shots just beyond");
    }
    const double behind = streamer_
                              ? (*streamer_)[0] + (*streamer_)[1] * (header.raw(keys::tracf) - 1.0)
                              : std::abs(header.get(keys::offset));
    if (behind < 0) throw Unplaced("by streamer, it would lie ahead of the source");
    return {end_at(distance_(shot)), end_at(distance_(shot) - behind)};
  }

 private:
  End end_at(double distance) const {
    const Place place = track_.at(distance);
    return {{.x = place.real(),
             .y = place.imag(),
             .water_depth = water_depth_ ? (*water_depth_)(distance) : 0}};
  }

  Fixes fixes_;
  Track track_;
  PiecewiseLinear distance_;
  std::optional<PiecewiseLinear> water_depth_;
  std::optional<std::array<double, 2>> streamer_;
  Notes& notes_;
};

}  // namespace

std::unique_ptr<Survey> towed_survey(Plan& plan) { return std::make_unique<TowedSurvey>(plan); }

}  // namespace gatherflow::survey
