#include "gatherflow/by_place.hpp"

#include <fmt/format.h>

#include <map>

#include "common/places.hpp"
#include "formats/column_names.hpp"
#include "numerics/geometry/piecewise_linear.hpp"

namespace gatherflow {

struct ValuesByPlace::Functions {
  void read_table(const Value& parameter, std::string_view column, Times need, Plan& plan) {
    const Column time = usual_column(
        "time", need == Times::required ? Column::Need::required : Column::Need::optional);
    const std::optional<NumberTable> given =
        Places::read_table(parameter, column, {time, usual_column(column)}, plan);
    if (!given) return of_time.assign(1, PiecewiseLinear({{0, 1}}));
    const NumberTable& table = *given;
    places = Places(table, plan.notes());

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
    for (const auto& rows : rows_by_time) {
      std::vector<PiecewiseLinear::Point> picks;
      for (const auto& [at, row] : rows) picks.push_back({at, values[row]});
      of_time.emplace_back(std::move(picks));
    }
  }

  Places places;
  std::vector<PiecewiseLinear> of_time;  // one for each place
};

Type ValuesByPlace::type(const Type& value) {
  using namespace types;
  return either({value, list(tuple({seconds(), value})).ascending(), input_file(), estimate()});
}

ValuesByPlace::ValuesByPlace(Plan& plan, const Value& parameter, std::string_view column,
                             Times times) {
  auto functions = std::make_shared<Functions>();
  if (parameter.is_text() || parameter.is_table()) {
    functions->read_table(parameter, column, times, plan);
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
  for (const auto [index, weight] : place)
    functions_->of_time[index].accumulate(time.start, time.dt, weight, values);
  return values;
}

}  // namespace gatherflow
