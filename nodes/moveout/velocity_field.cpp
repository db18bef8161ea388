#include "moveout/velocity_field.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <deque>

#include "drawing/section_charts.hpp"
#include "moveout/numerics/smooth_picks.hpp"

namespace gatherflow::moveout {
namespace {

// As `nmo` takes the picks, or else the velocity of each layer between them.
void sample_velocities(const std::vector<Pick>& picks, const TimeAxis& time, bool of_intervals,
                       std::span<float> trace) {
  const PiecewiseLinear stacking = function_of(picks);
  for (std::size_t i = 0; i < trace.size(); ++i) {
    const double at = time.start + time.dt * static_cast<double>(i);
    const auto below = std::ranges::upper_bound(picks, at, {}, &Pick::time);
    const bool is_between = below != picks.begin() && below != picks.end();
    const double velocity = of_intervals && is_between
                                ? std::sqrt(interval_velocity_squared(below[-1], *below))
                                : stacking(at);
    trace[i] = static_cast<float>(velocity);
  }
}

}  // namespace

VelocityField::VelocityField(Plan& plan, IntervalLimits limits)
    : stream_(plan.input()),
      by_grid_(std::ranges::count(stream_.gather_keys, keys::xline) > 0),
      reach_(plan["smooth"].count()),
      step_(std::max(plan["separation"].number(), stream_.time.dt)),
      limits_(limits),
      table_(plan.offer("velocity", plan["picks"],
                        by_grid_ ? "iline,xline,time,velocity\n" : "cdp,time,velocity\n")),
      picture_(plan, "picture") {
  if (reach_ > 0 || picture_.has_file()) spool_ = plan.spool();
  if (reach_ > 0) plan.need_gathers(1);  // which tells where a line ends
}

std::string VelocityField::rows_of(const Function& function) const {
  const auto [cdp, iline, xline] = function.place;
  const std::string place = by_grid_ ? fmt::format("{},{}", iline, xline) : std::to_string(cdp);
  std::string rows;
  for (const Pick& pick : function.picks) {
    rows += fmt::format("{},{:.7g},{:.1f}\n", place, pick.time, pick.velocity);
  }
  return rows;
}

void VelocityField::add(Step& step, const TraceHeader& header, const std::vector<Pick>& picks,
                        double say) const {
  const Place place{header.raw(keys::cdp), header.raw(keys::iline), header.raw(keys::xline)};
  if (table_ && reach_ == 0) step.write(*table_, bytes_of(rows_of({place, picks})));
  if (!spool_) return;
  RecordWriter record;
  record.put(reach_ == 0 || step.neighbours().after.empty());
  record.put(place);
  record.put_array(picks);
  record.put(say);
  step.write(*spool_, record.bytes());
}

void VelocityField::for_each_function(Finish& finish, const Visitor& visit) const {
  if (!spool_) return;
  std::deque<Function> line;
  std::size_t next = 0;
  const auto give_next = [&] {
    std::vector<WeightedPicks> near;
    for (std::size_t k = next - std::min(next, reach_);
         k < std::min(line.size(), next + reach_ + 1); ++k) {
      const std::size_t distance = std::max(k, next) - std::min(k, next);
      near.push_back({line[k].picks, line[k].say * static_cast<double>(reach_ + 1 - distance)});
    }
    visit({line[next].place, reach_ > 0 ? smooth_picks(near, step_, limits_) : line[next].picks});
    ++next;
  };
  finish.read(*spool_, [&](RecordReader record) {
    const bool ends_line = record.take<bool>();
    line.push_back({record.take<Place>(), record.take_array<Pick>(), record.take<double>()});
    while (next + (ends_line ? 0 : reach_) < line.size()) give_next();
    for (; next > (ends_line ? 0 : reach_); --next) line.pop_front();
  });
}

drawing::Chart VelocityField::chart(Finish& finish, bool of_intervals) const {
  const TimeAxis& time = stream_.time;
  const std::string& unit = stream_.distance_unit;
  drawing::ColourScale scale{drawing::Palette::sequential, HUGE_VAL, 0,
                             drawing::with_unit("Velocity", unit.empty() ? "" : unit + "/s")};
  const drawing::GatherSource traces = [&](const auto& take) {
    for_each_function(finish, [&](const Function& function) {
      if (function.picks.empty()) return;
      MutableGather trace(1, time.samples, time.dt);
      trace.header(0).set_start_time(time.start);
      trace.header(0).set_raw(keys::cdp, function.place.cdp);
      trace.header(0).set_raw(keys::iline, function.place.iline);
      trace.header(0).set_raw(keys::xline, function.place.xline);
      sample_velocities(function.picks, time, of_intervals, trace.trace(0));
      scale.low = std::min<double>(scale.low, std::ranges::min(trace.trace(0)));
      scale.high = std::max<double>(scale.high, std::ranges::max(trace.trace(0)) + 1);
      take(std::move(trace));
    });
  };
  const Stream section{.time = time, .single_traces = true, .non_negative = true};
  drawing::Section drawn = drawing::make_section(traces, section);
  drawing::Chart chart = drawing::density_chart(std::move(drawn), scale);
  chart.title = of_intervals ? "Interval velocity" : "Stacking velocity";
  chart.width = 600;
  return chart;
}

void VelocityField::finish(Finish& finish) const {
  bool has_picks = false;
  for_each_function(finish, [&](const Function& function) {
    has_picks = has_picks || !function.picks.empty();
    if (table_ && reach_ > 0) finish.write(*table_, bytes_of(rows_of(function)));
  });
  if (!picture_.has_file()) return;
  picture_.draw(finish, has_picks
                            ? drawing::Figure{.charts = {chart(finish, false), chart(finish, true)}}
                            : drawing::Figure{.title = "No gather has a pick"});
}

}  // namespace gatherflow::moveout
