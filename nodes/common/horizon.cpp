#include "common/horizon.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "common/trace_kinds.hpp"
#include "core/positions.hpp"
#include "core/trace_lists.hpp"
#include "formats/column_names.hpp"
#include "numerics/signal/first_reflection.hpp"
#include "numerics/support/rows.hpp"

namespace gatherflow {
namespace {

std::optional<double> pick_on(const Gather& gather, std::span<const double> offsets,
                              std::span<const std::size_t> traces, double start) {
  std::vector<double> chosen;
  for (const std::size_t i : traces) chosen.push_back(offsets[i]);
  const Matrix<float> rows = take_rows(gather.samples(), traces);
  return first_reflection(rows.panel(), chosen, start, gather.dt());
}

}  // namespace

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
    plan.require_traces();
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

std::vector<std::optional<double>> Horizon::sea_floor(Step& step) const {
  constexpr std::size_t most_traces = 8;  // farther ones feel the floor's dip, and are muted
  const Gather& gather = step.input();
  const std::vector<double> offsets = exact_offsets(gather.headers());
  std::vector<std::size_t> live = live_traces(gather);
  std::vector<std::optional<double>> times(gather.trace_count());
  if (live.empty()) return times;
  std::ranges::stable_sort(live, {}, [&](std::size_t i) { return std::abs(offsets[i]); });
  // Traces of one offset are a section, not a gather.
  if (offsets[live.front()] == offsets[live.back()]) {
    for (const std::size_t i : live)
      times[i] = pick_on(gather, offsets, {&i, 1}, gather.header(i).start_time());
  } else {
    live.resize(std::min({live.size(), most_traces, std::max<std::size_t>(live.size() / 4, 3)}));
    std::ranges::fill(times, pick_on(gather, offsets, live, gather.start_time()));
  }
  if (const std::optional<double> time = times[live.front()]) {
    step.figure("sea floor (s)", *time);
  } else {
    step.count("gathers without a sea floor", 1);
    step.warn(
        fmt::format("no sea floor can be picked on some gathers, so `{}` has no effect there; give "
                    "it a header or a table",
                    parameter_));
  }
  return times;
}

std::vector<std::optional<double>> Horizon::times(Step& step) const {
  const Gather& gather = step.input();
  const bool is_picked = !header_ && place_times_.empty();
  std::vector<std::optional<double>> times =
      is_picked ? sea_floor(step) : std::vector<std::optional<double>>(gather.trace_count());
  for (const std::size_t i : data_traces(gather)) {
    std::optional<double>& time = times[i];
    if (header_) {
      time = gather.header(i).get(*header_);
      if (time == 0 && gather.is_live(i))
        step.warn(fmt::format("`{}` takes the header {}, which is 0 on some traces", parameter_,
                              header_->name));
    } else if (!is_picked) {
      double sum = 0;
      for (const auto [place, weight] : places_.at(gather.header(i)))
        sum += weight * place_times_[place];
      time = sum;
    }
    if (time) *time *= scale_;
  }
  return times;
}

}  // namespace gatherflow
