#include "common/horizon.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/trace_lists.hpp"
#include "formats/column_names.hpp"

namespace gatherflow {

Parameter Horizon::parameter(std::string name, const std::string& use) {
  using namespace types;
  const Type by_place = table(
      {optional("header", header(), "a header that holds the time, or the water depth"),
       optional("table", input_file(), "a CSV file with the columns time and a place, such as cdp"),
       defaulted("scale", real(), 1.0, "turns either into seconds: 0.001 for milliseconds")});
  return defaulted(
      std::move(name),
      either({one_of({false}), one_of({"sea_floor", "first_multiple"}), seconds(), by_place}),
      false,
      use +
          " The sea floor is picked on each gather's nearest traces, and its first multiple lies "
          "at twice that time.");
}

std::optional<Horizon> Horizon::planned(Plan& plan, const std::string& parameter) {
  if (plan[parameter].is_boolean()) return std::nullopt;
  return Horizon(plan, parameter);
}

Horizon::Horizon(Plan& plan, const std::string& parameter) : parameter_(parameter) {
  const Value& given = plan[parameter];
  if (given.is_number()) {
    place_times_ = {given.number()};
  } else if (given.is_text()) {
    picker_.emplace(plan);
    scale_ = given.text() == "first_multiple" ? 2 : 1;
  } else {
    if (given["header"].present() == given["table"].present())
      plan.refuse(parameter, "give exactly one of `header` and `table`");
    scale_ = given["scale"].number();
    if (given["header"].present()) header_ = given["header"].key();
    if (given["table"].present()) read_table(plan, given["table"]);
  }
}

void Horizon::read_table(Plan& plan, const Value& path) {
  const std::optional<NumberTable> table =
      Places::read_table(path, "time", {usual_column("time")}, plan);
  if (!table) return;
  places_ = Places(*table, plan.notes());
  place_times_.assign(places_.count(), NAN);
  for (std::size_t row = 0; row < table->row_count(); ++row) {
    double& time = place_times_[places_.of_row(row)];
    if (!std::isnan(time) && time != (*table)["time"][row])
      refuse_repeat(*table, row, "an earlier line gives this place another time");
    time = (*table)["time"][row];
  }
}

std::vector<std::optional<double>> Horizon::times(Step& step) const {
  const Gather& gather = step.input();
  std::vector<std::optional<double>> times =
      picker_ ? picker_->times(step) : std::vector<std::optional<double>>(gather.trace_count());
  bool lacks_header = false;
  for (const std::size_t i : data_traces(gather)) {
    std::optional<double>& time = times[i];
    if (!place_times_.empty()) {
      double sum = 0;
      for (const auto [place, weight] : places_.at(gather.header(i)))
        sum += weight * place_times_[place];
      time = sum;
    } else if (header_ && gather.header(i).get(*header_) != 0) {
      time = gather.header(i).get(*header_);
    } else if (header_ && gather.is_live(i)) {
      lacks_header = true;
    }
    if (time) *time *= scale_;
  }
  if (header_ && lacks_header)
    step.warn(
        fmt::format("`{}` has no effect where the header {} is 0", parameter_, header_->name));
  return times;
}

}  // namespace gatherflow
