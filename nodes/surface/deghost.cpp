#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

#include "common/automatic.hpp"
#include "core/node_traits.hpp"
#include "core/trace_lists.hpp"
#include "gatherflow/numerics/mutes.hpp"
#include "gatherflow/registry.hpp"
#include "numerics/support/rows.hpp"
#include "surface/cable.hpp"
#include "surface/numerics/deghosting.hpp"
#include "surface/numerics/notches.hpp"
#include "surface/water.hpp"

namespace gatherflow::surface {
namespace {

constexpr double deepest_tow = 500;

// One side's ghost. A depth of zero stands for none.
struct GhostDepth {
  GhostDepth(const Plan& plan, const char* parameter)
      : name(parameter),
        is_sought(says_auto(plan[name])),
        depth(number_if_given(plan[name]).value_or(0)) {
    if (plan[name].is_text() && !is_sought) header = plan[name].key();
  }

  double of(const Gather& gather, std::size_t trace) const {
    if (!header) return depth;
    const double value = std::abs(gather.header(trace).get(*header));
    if (value > 0 && value <= deepest_tow) return value;
    throw DataError(
        fmt::format("{}: trace {} has {} = {:g}; mend that header or scalel, or give a number",
                    name, trace + 1, header->name, gather.header(trace).get(*header)));
  }

  const char* name;
  bool is_sought;
  double depth;
  std::optional<Key> header;
};

// A Map, or a TwoPassMap if a depth is sought.
template <class Kind>
class Deghost : public Kind, public TraceForTrace {
 public:
  explicit Deghost(Plan& plan)
      : sides_{GhostDepth(plan, "receiver_depth"), GhostDepth(plan, "source_depth")},
        water_{number_if_given(plan["velocity"]).value_or(water_velocity_in(plan.input())),
               plan["reflection"].number()},
        is_keyed_(!plan.input().gather_keys.empty()) {
    plan.require_traces();
    if (!plan.given("receiver_depth") && !plan.given("source_depth"))
      plan.refuse("", "give receiver_depth, source_depth or both");
  }

  void process(Step& step) const override {
    const Gather& gather = step.input();
    const std::vector<std::size_t> live = live_traces(gather);
    if (live.empty()) return step.emit(gather);
    std::vector<Tow> tows;
    for (const std::size_t i : live)
      tows.push_back({sides_[1].of(gather, i), sides_[0].of(gather, i)});
    Matrix<float> traces = take_rows(gather.samples(), live);
    if (const std::optional<Cable> cable = cable_in(step, live)) {
      constexpr std::size_t tables = 16;
      step.charge(tables * gather.bytes());
      deghost(*cable, tows, water_, gather.dt(), traces.panel());
    } else {
      deghost_vertically(tows, water_, gather.dt(), traces.panel());
    }
    MutableGather out = MutableGather::copy_of(gather);
    for (std::size_t row = 0; row < live.size(); ++row) {
      const std::span<const float> before = gather.trace(live[row]);
      Mutes::of(before).without_silences(before).apply(traces[row]);
      std::ranges::copy(traces[row], out.trace(live[row]).begin());
    }
    step.emit(std::move(out));
  }

 protected:
  std::optional<Cable> cable_in(Step& step, std::span<const std::size_t> live) const {
    std::optional<Cable> cable = cable_of(step.input(), live, step);
    if (cable && !is_keyed_)
      step.warn(
          "its gathers are cut by count, and each is taken for a whole shot; read shots with "
          "gather = \"fldr\"");
    if (cable) check_sampling(step, live, *cable);
    return cable;
  }

  std::array<GhostDepth, 2>& sides() { return sides_; }
  const std::array<GhostDepth, 2>& sides() const { return sides_; }
  const Water& water() const { return water_; }

 private:
  void check_sampling(Step& step, std::span<const std::size_t> live, const Cable& cable) const {
    constexpr double usual_hertz = 38;
    const Gather& gather = step.input();
    const double start = gather.start_time();  // it refuses traces that disagree
    std::vector<RecordedTrace> traces;
    for (const std::size_t i : live)
      traces.push_back({.samples = gather.trace(i),
                        .start = start,
                        .offset = gather.header(i).get(keys::offset)});
    warn_of_early_arrivals(traces, gather.dt(), water_.velocity, step);
    if (cable.spacing * usual_hertz > water_.velocity)
      step.warn(
          "the offsets lie so far apart that wide angles are aliased; deghost the shots, or "
          "interpolate first");
  }

  std::array<GhostDepth, 2> sides_;
  Water water_;
  bool is_keyed_;
};

class DeghostByNotches : public Deghost<TwoPassMap> {
 public:
  explicit DeghostByNotches(Plan& plan) : Deghost(plan), spool_(plan.spool()) {}

  void survey(Step& step) const override {
    const Gather& gather = step.input();
    const std::vector<std::size_t> live = live_traces(gather);
    if (live.empty()) return;
    const std::optional<Cable> cable = cable_in(step, live);
    const Matrix<float> traces = take_rows(gather.samples(), live);
    // A section's traces count one by one, wherever it is cut.
    const std::size_t at_once = cable ? live.size() : 1;
    for (std::size_t row = 0; row < live.size(); row += at_once) {
      RecordWriter record;
      record.put(sides()[0].of(gather, live[row]) + sides()[1].of(gather, live[row]));
      record.put_array(vertical_spectrum(cable, traces.panel().rows_between(row, row + at_once),
                                         gather.dt(), water().velocity));
      step.write(spool_, record.bytes());
    }
  }

  void learn(Finish& surveyed) override {
    std::vector<double> spectrum;
    double given = 0;
    double count = 0;
    surveyed.read(spool_, [&](RecordReader record) {
      given += (record.take<double>() - given) / ++count;
      const std::vector<double> one = record.take_array<double>();
      spectrum.resize(one.size());
      for (std::size_t k = 0; k < one.size(); ++k) spectrum[k] += one[k];
    });
    if (spectrum.empty()) return;
    std::vector<double> depths = depths_of_notches(
        spectrum, given, sides()[0].is_sought && sides()[1].is_sought ? 2 : 1, water().velocity);
    if (depths.empty() && given == 0)
      throw DataError("no ghost's notch shows within the band; give the depths, or their headers");
    for (GhostDepth& side : sides()) {
      if (!side.is_sought) continue;
      if (depths.empty()) {
        surveyed.warn(fmt::format(
            "{}: no notch shows within the band, so that ghost stays; give its depth", side.name));
        continue;
      }
      side.depth = depths.back();
      depths.pop_back();
    }
  }

  void finish(Finish& finish) const override {
    for (const GhostDepth& side : sides()) {
      if (side.is_sought && side.depth > 0) finish.total(side.name, side.depth);
    }
  }

 private:
  Output spool_;
};

std::unique_ptr<Node> make_deghost(Plan& plan) {
  const bool seeks = says_auto(plan["receiver_depth"]) || says_auto(plan["source_depth"]);
  return seeks ? construct<DeghostByNotches>(plan) : construct<Deghost<Map>>(plan);
}

NodeType declare_deghost() {
  using namespace types;
  const Type depth = either({distance().above(0).at_most(deepest_tow), header()});
  return {
      .name = "deghost",
      .summary = "Removes the ghosts of a marine source and its receivers",
      .description =
          "It takes gathers with regular offsets, before NMO, or a stack. The result is the "
          "upgoing wave at the same depths. A ghost whose depth is not given stays.",
      .ports = {{"output", "the traces without those ghosts"}},
      .parameters =
          {automatic(
               "receiver_depth", depth,
               "a number; a header, whose sign does not count, such as gelev; or \"auto\", for "
               "one depth down to 75 m from the notches of all the input, which is then read "
               "twice"),
           automatic("source_depth", depth,
                     "likewise, such as sdepth; of two that are found, it is the shallower"),
           automatic("velocity", velocity(), "of the water; else 1500, or 4920 in feet"),
           defaulted("reflection", real().above(0).at_most(1), 0.98,
                     "of the surface; less for a rough sea")},
      .example = "receiver_depth = \"gelev\"\nsource_depth = 6.0",
      .make = make_deghost,
  };
}

GATHERFLOW_NODE(declare_deghost);

}  // namespace
}  // namespace gatherflow::surface
