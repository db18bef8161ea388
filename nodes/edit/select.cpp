#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "edit/expression.hpp"
#include "gatherflow/registry.hpp"
#include "numerics/scratch.hpp"

namespace gatherflow::edit {
namespace {

// The samples of the input's grid, carried on past its ends, that lie in the window.
TimeAxis window_of(const Plan& plan) {
  constexpr double slack = 1e-6;
  const TimeAxis& time = plan.input().time;
  const auto [from, to] = plan["time"].pair();
  const double first = std::ceil((from - time.start) / time.dt - slack);
  const double last = std::floor((to - time.start) / time.dt + slack);
  if (last < first) plan.refuse("time", "the window holds no sample; give [first, last]");
  if (last < 0 || first >= static_cast<double>(time.samples)) {
    plan.refuse("time", fmt::format("the window misses the traces, which run from {:g} to {:g} s",
                                    time.start, time.end()));
  }
  return {static_cast<std::size_t>(last - first) + 1, time.dt, time.start + first * time.dt};
}

class Select : public Map {
 public:
  explicit Select(Plan& plan) {
    if (!plan.given("where") && !plan.given("time")) plan.refuse("", "give where, time or both");
    if (plan.given("where")) where_.emplace(plan["where"].text(), plan, "where");
    if (plan.given("time")) window_ = plan.output().time = window_of(plan);
  }

  void process(Step& step) const override {
    const Gather& gather = step.input();
    thread_local Scratch<std::size_t> scratch;
    const std::span<const std::size_t> chosen = choose(gather, scratch.room(gather.trace_count()));
    if (chosen.size() < gather.trace_count()) {
      step.count("traces dropped", static_cast<std::int64_t>(gather.trace_count() - chosen.size()));
    }
    if (chosen.empty()) return;
    if (window_) {
      step.emit(cut(gather, chosen));
    } else if (chosen.size() < gather.trace_count()) {
      step.emit(MutableGather::copy_of(gather, chosen));
    } else {
      step.emit(gather);
    }
  }

 private:
  std::span<const std::size_t> choose(const Gather& gather, std::span<std::size_t> room) const {
    thread_local Scratch<double> scratch;
    const std::span<double> verdicts = scratch.room(gather.trace_count());
    if (where_) where_->evaluate(gather.headers(), verdicts);
    std::size_t count = 0;
    for (std::size_t i = 0; i < verdicts.size(); ++i) {
      if (where_ && std::isnan(verdicts[i])) {
        throw DataError(
            fmt::format("trace {} of the gather: \"{}\" is not a number", i + 1, where_->text()));
      }
      if (!where_ || verdicts[i] != 0) room[count++] = i;
    }
    return room.first(count);
  }

  Gather cut(const Gather& gather, std::span<const std::size_t> chosen) const {
    MutableGather out = MutableGather::uninitialized(chosen.size(), window_->samples, gather.dt());
    const auto length = static_cast<std::ptrdiff_t>(window_->samples);
    for (std::size_t i = 0; i < chosen.size(); ++i) {
      const std::span<const float> in = gather.trace(chosen[i]);
      TraceHeader& header = out.header(i) = gather.header(chosen[i]);
      const double start = header.start_time();
      const std::ptrdiff_t shift = std::lround((window_->start - start) / gather.dt());
      if (shift != 0) header.set_start_time(start + static_cast<double>(shift) * gather.dt());

      const std::span<float> trace = out.trace(i);
      const std::ptrdiff_t begin = std::clamp<std::ptrdiff_t>(-shift, 0, length);
      const std::ptrdiff_t end = std::clamp(std::ssize(in) - shift, begin, length);
      std::ranges::fill(trace.first(begin), 0.0F);
      if (begin < end) std::copy_n(&in[begin + shift], end - begin, &trace[begin]);
      std::ranges::fill(trace.subspan(end), 0.0F);
    }
    if (gather.attachments() != nullptr) out.attach(*gather.attachments());
    return out;
  }

  std::optional<Expression> where_;
  std::optional<TimeAxis> window_;
};

NodeType declare_select() {
  return {
      .name = "select",
      .summary = "Keeps some traces, or a window of time",
      .description =
          fmt::format("A gather that loses all its traces is dropped. {}", Expression::syntax()),
      .ports = {{"output", "what is kept"}},
      .parameters = {optional("where", types::text(), "keeps the traces for which this is true"),
                     optional("time", types::tuple({types::seconds(), types::seconds()}),
                              "keeps the samples in [first, last] and moves delrt; zeros fill any "
                              "part of the window that a trace lacks")},
      .example = "where = \"abs(offset) < 2000 && cdp % 10 == 0\"\ntime = [0.5, 3.0]",
      .make = construct<Select>,
  };
}

GATHERFLOW_NODE(declare_select);

}  // namespace
}  // namespace gatherflow::edit
