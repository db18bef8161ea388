#include "moveout/velocity_field.hpp"

#include <fmt/core.h>

#include <map>

#include "formats/column_names.hpp"
#include "gatherflow/methods/moveout.hpp"

namespace gatherflow::moveout {

Type VelocityField::type() {
  return types::either(
      {types::velocity(),
       types::list(types::tuple({types::seconds(), types::velocity()})).ascending(),
       types::input_file()});
}

VelocityField::VelocityField(const Value& value, Plan& plan) {
  if (value.is_text()) {
    read_table(value.text(), plan);
  } else {
    functions_.emplace_back(
        value.is_list() ? value.pairs() : std::vector<PiecewiseLinear::Point>{{0, value.number()}});
  }
}

void VelocityField::read_table(const std::string& path, Plan& plan) {
  const NumberTable table =
      Places::read_table(path, {usual_column("time"), usual_column("velocity")}, plan);
  places_ = Places(table, plan.notes());
  const std::vector<double>& times = table["time"];
  const std::vector<double>& velocities = table["velocity"];
  std::vector<std::map<double, std::size_t>> rows_by_time(places_.count());
  for (std::size_t row = 0; row < table.row_count(); ++row) {
    const std::size_t first =
        rows_by_time[places_.of_row(row)].try_emplace(times[row], row).first->second;
    if (velocities[first] != velocities[row]) {
      refuse_repeat(table, row,
                    fmt::format("line {} already gives this place another velocity at {:g} s",
                                table.where(first).line, times[row]));
    }
  }
  for (const auto& rows : rows_by_time) {
    std::vector<PiecewiseLinear::Point> picks;
    for (const auto& [at, row] : rows) picks.push_back({at, velocities[row]});
    functions_.emplace_back(std::move(picks));
  }
}

std::vector<double> VelocityField::at(const Blend& place, const TimeAxis& time) const {
  std::vector<double> velocities(time.samples);
  for (const auto [index, weight] : place)
    functions_[index].accumulate(time.start, time.dt, weight, velocities);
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
