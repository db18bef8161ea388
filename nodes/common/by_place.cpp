#include "gatherflow/by_place.hpp"

#include <fmt/format.h>

#include <map>
#include <utility>

#include "common/given_table.hpp"
#include "common/interval_velocities.hpp"
#include "common/places.hpp"
#include "common/velocity_files.hpp"
#include "core/stream_facts.hpp"
#include "formats/column_names.hpp"
#include "numerics/geometry/piecewise_linear.hpp"
#include "numerics/support/lru_cache.hpp"

namespace gatherflow {
namespace {

using Picks = std::vector<PiecewiseLinear::Point>;

std::vector<Picks> picks_by_place(const NumberTable& table, std::string_view column,
                                  const Places& places) {
  const std::vector<double> times =
      table.has("time") ? table["time"] : std::vector<double>(table.row_count());
  const std::vector<double>& values = table[column];
  std::vector<std::map<double, std::size_t>> rows_by_time(places.count());
  for (std::size_t row = 0; row < table.row_count(); ++row) {
    const std::size_t first =
        rows_by_time[places.of_row(row)].try_emplace(times[row], row).first->second;
    if (values[first] == values[row]) continue;
    refuse_repeat(
        table, row,
        fmt::format("line {} already gives this place another {}{}", table.where(first).line,
                    column, table.has("time") ? fmt::format(" at {:g} s", times[row]) : ""));
  }
  std::vector<Picks> all;
  for (const auto& rows : rows_by_time) {
    Picks& picks = all.emplace_back();
    for (const auto& [at, row] : rows) picks.push_back({at, values[row]});
  }
  return all;
}

std::vector<std::size_t> rows_by_place(const VelocityFile& section, const Places& places) {
  std::vector<std::size_t> rows(places.count(), SIZE_MAX);
  for (std::size_t row = 0; row < section.table.row_count(); ++row) {
    std::size_t& first = rows[places.of_row(row)];
    first = std::min(first, row);
    if (first == row || section.picks_of(first) == section.picks_of(row)) continue;
    throw DataError(
        fmt::format("{}: traces {} and {} differ, but their headers give one place; set cdp, iline "
                    "and xline, or coordinates",
                    section.name, section.table.where(first).line, section.table.where(row).line));
  }
  return rows;
}

}  // namespace

struct ValuesByPlace::Functions {
  struct Stored {
    PiecewiseLinear function;
    std::size_t bytes() const { return function.points().size() * sizeof(PiecewiseLinear::Point); }
  };

  void read_table(const Value& parameter, std::string_view column, const Column& time, Plan& plan) {
    const std::optional<NumberTable> table =
        Places::read_table(parameter, column, {time, usual_column(column)}, plan);
    if (!table) return of_time.assign(1, PiecewiseLinear({{0, 1}}));
    places = Places(*table, plan.notes());
    for (Picks& picks : picks_by_place(*table, column, places))
      of_time.emplace_back(std::move(picks));
  }

  void read_velocities(const Value& parameter, const Column& time, Plan& plan) {
    VelocityFile file(parameter, time, Places::columns(), plan.notes());
    Places::require_units(file.table, plan);
    places = Places(file.table, plan.notes());
    if (file.is_interval) intervals_to = recorded_times(plan.input())[1];
    has_tops = file.has_tops;
    if (file.section) {
      rows = rows_by_place(section.emplace(std::move(file)), places);
      return question_rms(section->name, plan);
    }
    for (Picks& picks : picks_by_place(file.table, file.column, places)) {
      if (file.is_interval && !has_tops && picks.size() > 1 && picks[0][0] <= 0 &&
          picks[0][1] != picks[1][1]) {
        plan.notes().warn(file.name +
                          ": each velocity holds down to its time, so those at time 0 are not "
                          "used; if they hold from there on, give interval = \"tops\"");
      }
      of_time.push_back(as_rms(std::move(picks)));
    }
    question_rms(file.name, plan);
  }

  PiecewiseLinear as_rms(Picks picks) const {
    return PiecewiseLinear(intervals_to ? rms_of_intervals(picks, has_tops, *intervals_to)
                                        : std::move(picks));
  }

  // Dips give real picks a few such faults.
  void question_rms(const std::string& name, Plan& plan) const {
    constexpr std::size_t most_tried = 200;
    constexpr double usual_share = 0.2;
    if (intervals_to) return;
    double tried = 0;
    double faulty = 0;
    for (std::size_t place = 0; place < places.count();
         place += places.count() / most_tried + 1, ++tried) {
      with(place, [&](const PiecewiseLinear& function) {
        faulty += can_be_rms(function.points(), plan.input().distance_unit == "ft") ? 0 : 1;
      });
    }
    if (faulty <= usual_share * tried) return;
    plan.notes().warn(fmt::format(
        "{0}: these velocities change faster with time than rms ones can; if they are interval "
        "velocities, give {{ file = \"{0}\", interval = true }}",
        name));
  }

  // A volume may be larger than the memory.
  template <class Use>
  void with(std::size_t place, const Use& use) const {
    if (!section) return use(of_time[place]);
    use(recent.get(place, [&] { return Stored{as_rms(section->picks_of(rows[place]))}; })
            ->function);
  }

  Places places;
  std::vector<PiecewiseLinear> of_time;  // one for each place, unless a section has them
  std::optional<VelocityFile> section;
  std::vector<std::size_t> rows;
  LruCache<std::size_t, Stored> recent{16 << 20};
  std::optional<double> intervals_to;  // the last time, if they are interval velocities
  bool has_tops = false;
};

Type ValuesByPlace::type(const Type& value) {
  using namespace types;
  Type type =
      either({value, list(tuple({seconds(), value})).ascending(), input_file(), estimate()});
  if (value.unit == Type::Unit::velocity) type.parts.push_back(velocity_file_type());
  return type;
}

ValuesByPlace::ValuesByPlace(Plan& plan, const Value& parameter, std::string_view column,
                             Times times) {
  auto functions = std::make_shared<Functions>();
  if (parameter.is_text() || parameter.is_table()) {
    const Column time = usual_column(
        "time", times == Times::required ? Column::Need::required : Column::Need::optional);
    if (column == "velocity" && !is_estimate(parameter)) {
      functions->read_velocities(parameter, time, plan);
    } else {
      functions->read_table(parameter, column, time, plan);
    }
  } else {
    functions->of_time.emplace_back(
        parameter.is_list() ? parameter.pairs()
                            : std::vector<PiecewiseLinear::Point>{{0, parameter.number()}});
  }
  functions_ = std::move(functions);
}

Blend ValuesByPlace::place_of(const TraceHeader& header) const {
  return functions_->places.at(header);
}

std::vector<double> ValuesByPlace::at(const Blend& place, const TimeAxis& time) const {
  std::vector<double> values(time.samples);
  for (const auto [index, weight] : place) {
    functions_->with(index, [&, share = weight](const PiecewiseLinear& function) {
      function.accumulate(time.start, time.dt, share, values);
    });
  }
  return values;
}

}  // namespace gatherflow
