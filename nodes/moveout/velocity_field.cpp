#include "moveout/velocity_field.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>

#include "formats/table.hpp"
#include "gatherflow/methods/moveout.hpp"

namespace gatherflow::moveout {
namespace {

// Calls `visit(item, weight)` for the one or two items on either side of `x`.
template <class Item, class Visit>
void visit_neighbours(const std::map<double, Item>& items, double x, const Visit& visit) {
  const auto after = items.lower_bound(x);
  if (after == items.end()) return visit(std::prev(after)->second, 1.0);
  if (after == items.begin() || after->first == x) return visit(after->second, 1.0);
  const auto before = std::prev(after);
  const double share = (x - before->first) / (after->first - before->first);
  visit(before->second, 1 - share);
  visit(after->second, share);
}

NumberTable read_picks(const std::string& path) {
  using enum Column::Quantity;
  const std::vector<Column> columns{{"time", {"t", "t0", "twt", "tnmo"}, time},
                                    {"velocity", {"v", "vel", "vrms", "vnmo"}, velocity},
                                    {"cdp", {"cmp"}, plain, false},
                                    {"iline", {"inline"}, plain, false},
                                    {"xline", {"crossline"}, plain, false}};
  NumberTable table = NumberTable::read(path, columns);
  if (table.has("iline") != table.has("xline") && !table.has("cdp")) {
    table.refuse(0, "picks need both of the columns iline and xline, or else cdp");
  }
  return table;
}

bool varies(const std::vector<double>& values) {
  return std::ranges::count(values, values.front()) != std::ssize(values);
}

}  // namespace

Type VelocityField::type() {
  return types::either(
      {types::velocity(),
       types::list(types::tuple({types::seconds(), types::velocity()})).ascending(),
       types::input_file()});
}

VelocityField::VelocityField(const Value& value, const Stream& traces) {
  if (value.is_text()) {
    read_table(value.text(), traces);
  } else {
    lines_[0].emplace(0, value.is_list()
                             ? value.pairs()
                             : std::vector<PiecewiseLinear::Point>{{0, value.number()}});
  }
}

void VelocityField::read_table(const std::string& path, const Stream& traces) {
  const NumberTable table = read_picks(path);
  table.require_seconds("time", traces.time.end());
  table.require_distance_unit(traces.distance_unit);
  if (table.has("iline") && table.has("xline") &&
      (varies(table["iline"]) || varies(table["xline"]))) {
    layout_ = Layout::by_grid;
  } else if (table.has("cdp") && varies(table["cdp"])) {
    layout_ = Layout::by_cdp;
  }

  const std::vector<double>& times = table["time"];
  const std::vector<double>& velocities = table["velocity"];
  std::map<Place, std::map<double, std::size_t>> rows_by_time;
  for (std::size_t row = 0; row < table.row_count(); ++row) {
    Place place{};
    if (layout_ == Layout::by_grid) place = {table["iline"][row], table["xline"][row]};
    if (layout_ == Layout::by_cdp) place = {0, table["cdp"][row]};
    const std::size_t first = rows_by_time[place].try_emplace(times[row], row).first->second;
    if (velocities[first] != velocities[row]) {
      table.refuse(row, fmt::format("line {} already gives this place another velocity at {:g} s; "
                                    "keep one, or tell them apart by cdp, or by iline and xline",
                                    table.where(first).line, times[row]));
    }
  }
  for (const auto& [place, rows] : rows_by_time) {
    std::vector<PiecewiseLinear::Point> picks;
    for (const auto& [at, row] : rows) picks.push_back({at, velocities[row]});
    lines_[place[0]].emplace(place[1], std::move(picks));
  }
}

VelocityField::Place VelocityField::place_of(const TraceHeader& header) const {
  if (layout_ == Layout::by_grid) return {header.get(keys::iline), header.get(keys::xline)};
  return {0, layout_ == Layout::by_cdp ? header.get(keys::cdp) : 0};
}

std::vector<double> VelocityField::at(Place place, const TimeAxis& time) const {
  std::vector<double> velocities(time.samples);
  visit_neighbours(lines_, place[0], [&](const auto& line, double line_weight) {
    visit_neighbours(line, place[1], [&](const PiecewiseLinear& picks, double weight) {
      picks.accumulate(time.start, time.dt, line_weight * weight, velocities);
    });
  });
  return velocities;
}

Parameter stretch_mute_parameter() {
  return defaulted("stretch_mute", types::either({types::real().above(1), types::one_of({false})}),
                   1.5, "samples that moveout stretches by more than this ratio are muted");
}

double stretch_limit(const Plan& plan) {
  const Value& limit = plan["stretch_mute"];
  return limit.is_number() ? limit.number() : no_stretch_mute;
}

}  // namespace gatherflow::moveout
