#include "common/design_window.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "common/automatic.hpp"
#include "core/stream_facts.hpp"

namespace gatherflow {

Parameter DesignWindow::parameter(const std::string& use) {
  using namespace types;
  return automatic(
      "window",
      either({range(seconds()), list(tuple({distance(), seconds(), seconds()})).ascending()}),
      use +
          ": [first, last], or [offset, first, last] points, which go by offset as a mute's do; "
          "by default the whole trace");
}

DesignWindow::DesignWindow(const Plan& plan)
    : time_(plan.input().time), span_(recorded_times(plan.input())), longest_(time_.samples) {
  const Value& window = plan["window"];
  if (!window.is_list()) return;
  const bool is_level = window.list()[0].is_number();
  std::vector<PiecewiseLinear::Point> firsts;
  std::vector<PiecewiseLinear::Point> lasts;
  double earliest = HUGE_VAL;
  double latest = -HUGE_VAL;
  double length = 0;
  for (const Value& point :
       is_level ? List{List{0.0, window.list()[0], window.list()[1]}} : window.list()) {
    const std::vector<double> numbers = point.numbers();
    if (numbers[2] <= numbers[1])
      plan.refuse("window", fmt::format("at offset {:g} it ends before it starts", numbers[0]));
    firsts.push_back({numbers[0], numbers[1]});
    lasts.push_back({numbers[0], numbers[2]});
    earliest = std::min(earliest, numbers[1]);
    latest = std::max(latest, numbers[2]);
    length = std::max(length, numbers[2] - numbers[1]);
  }
  if (latest < span_[0] || earliest > span_[1]) {
    plan.refuse("window", fmt::format("it misses the traces, which run from {:g} to {:g} s",
                                      span_[0], span_[1]));
  }
  span_ = {std::max(span_[0], earliest), std::min(span_[1], latest)};
  longest_ =
      std::min<double>(std::min(length, span_[1] - span_[0]) / time_.dt + 1.001, time_.samples);
  first_.emplace(firsts);
  last_.emplace(lasts);
}

SampleRange DesignWindow::on(const TraceHeader& header) const {
  if (!first_ || !last_) return {0, time_.samples};
  const auto sample_on = [&](const PiecewiseLinear& line) {
    return (at_offset(line, header.get(keys::offset)) - header.start_time()) / time_.dt;
  };
  const double begin = std::clamp<double>(std::ceil(sample_on(*first_) - 1e-6), 0, time_.samples);
  const double end =
      std::clamp<double>(std::floor(sample_on(*last_) + 1e-6) + 1, begin, time_.samples);
  return {static_cast<std::size_t>(begin), static_cast<std::size_t>(end)};
}

}  // namespace gatherflow
