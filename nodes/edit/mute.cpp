#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "common/horizon.hpp"
#include "common/trace_kinds.hpp"
#include "core/node_traits.hpp"
#include "core/positions.hpp"
#include "core/scalars.hpp"
#include "gatherflow/numerics/tapers.hpp"
#include "gatherflow/registry.hpp"
#include "numerics/geometry/piecewise_linear.hpp"

namespace gatherflow::edit {
namespace {

// Zeroes the samples before `edge`, and tapers those within `taper` after it. Both are in samples.
template <class Iterator>
void mute_up_to(double edge, double taper, Iterator samples, std::size_t count) {
  // A sample on the line is kept, whatever the rounding of its time.
  const auto first_from = [&](double position) {
    return static_cast<std::ptrdiff_t>(std::clamp<double>(std::ceil(position - 1e-6), 0, count));
  };
  const std::ptrdiff_t kept = first_from(edge);
  const std::ptrdiff_t whole = first_from(edge + taper);
  std::fill_n(samples, kept, 0.0F);
  for (std::ptrdiff_t i = kept; i < whole; ++i) {
    samples[i] *= static_cast<float>(cosine_taper(static_cast<double>(i) - edge, taper));
  }
}

// An earlier mute that goes deeper stands.
void note_mute(TraceHeader& header, double seconds) {
  const bool has_deeper = header.raw(keys::mute) != 0 && header.get(keys::mute) > 1000 * seconds;
  if (seconds <= header.start_time() || has_deeper) return;
  header.set_raw(keys::muts, header.raw(keys::delrt));
  set_if_it_fits(header, keys::mute, 1000 * seconds);
}

class Mute : public Map, public LightNode, public TraceForTrace {
 public:
  explicit Mute(Plan& plan)
      : taper_(plan["taper"].number() / plan.input().time.dt),
        follow_(Horizon::planned(plan, "follow")) {
    if (!plan.given("top") && !plan.given("bottom")) plan.refuse("", "give top, bottom or both");
    if (plan.given("top")) top_.emplace(plan["top"].pairs());
    if (plan.given("bottom")) bottom_.emplace(plan["bottom"].pairs());
  }

  void process(Step& step) const override {
    const Gather& gather = step.input();
    MutableGather out = MutableGather::like(gather);
    const std::vector<double> offsets = exact_offsets(gather.headers());
    const auto datums = follow_ ? follow_->times(step) : std::vector<std::optional<double>>();
    for_each_data_trace(gather, out, [&](std::size_t i) {
      std::copy_n(gather.trace(i).data(), gather.sample_count(), out.trace(i).data());
      if (const std::optional<double> datum = follow_ ? datums[i] : 0.0)
        mute(out.header(i), offsets[i], *datum, gather.dt(), out.trace(i));
    });
    step.emit(std::move(out));
  }

 private:
  void mute(TraceHeader& header, double offset, double datum, double dt,
            std::span<float> trace) const {
    const auto sample_on = [&](const PiecewiseLinear& line) {
      return (datum + at_offset(line, offset) - header.start_time()) / dt;
    };
    if (top_) {
      mute_up_to(sample_on(*top_), taper_, trace.begin(), trace.size());
      note_mute(header, std::min(datum + at_offset(*top_, offset),
                                 TimeAxis{trace.size(), dt, header.start_time()}.end()));
    }
    if (bottom_) {
      mute_up_to(trace.size() - 1.0 - sample_on(*bottom_), taper_, trace.rbegin(), trace.size());
    }
  }

  double taper_;  ///< in samples
  std::optional<Horizon> follow_;
  std::optional<PiecewiseLinear> top_;
  std::optional<PiecewiseLinear> bottom_;
};

NodeType declare_mute() {
  const Type line = types::list(types::tuple({types::distance(), types::seconds()})).ascending();
  return {
      .name = "mute",
      .summary = "Zeroes the samples above or below a line",
      .description =
          "A line is straight between its points and level beyond them. It goes by absolute "
          "offset, unless it has a negative one. A top mute sets the headers muts and mute to the "
          "times at which it starts and ends.",
      .ports = {{"output", "the muted traces"}},
      .parameters = {optional("top", line, "[offset, time] points; earlier samples are zeroed"),
                     optional("bottom", line, "[offset, time] points; later samples are zeroed"),
                     defaulted("taper", types::seconds().at_least(0), 0.02,
                               "the length of the smooth edge, on the side that is kept"),
                     Horizon::parameter("follow", "A horizon from which the lines' times count.")},
      .example = "top = [[0.0, 0.3], [2500.0, 1.9]]",
      .make = construct<Mute>,
  };
}

GATHERFLOW_NODE(declare_mute);

}  // namespace
}  // namespace gatherflow::edit
