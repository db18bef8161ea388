#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "common/automatic.hpp"
#include "common/trace_kinds.hpp"
#include "core/grouping.hpp"
#include "core/positions.hpp"
#include "core/stream_facts.hpp"
#include "core/trace_lists.hpp"
#include "gatherflow/methods/moveout.hpp"
#include "gatherflow/registry.hpp"
#include "moveout/moveout_parameters.hpp"
#include "moveout/numerics/smooth_picks.hpp"
#include "moveout/velocity_field.hpp"

namespace gatherflow::moveout {
namespace {

// Whole numbers, since the offset header carries them.
std::vector<double> trial_velocities(const Plan& plan) {
  const auto [low, high] = plan["velocity"].pair();
  const double step =
      plan.given("step") ? plan["step"].number() : std::max(1.0, (high - low) / 100);
  const double count = std::floor((high - low) / step + 1e-9) + 1;
  if (count < 3 || count > 10'000) {
    plan.refuse(plan.given("step") ? "step" : "velocity",
                fmt::format("{:g} to {:g} in steps of {:g} makes {:g} velocities; a scan takes "
                            "from 3 to 10000",
                            low, high, step, count));
  }
  std::vector<double> velocities(static_cast<std::size_t>(count));
  for (std::size_t i = 0; i < velocities.size(); ++i) velocities[i] = std::round(low + step * i);
  return velocities;
}

IntervalLimits interval_limits(const Plan& plan) {
  if (plan["interval"].is_list()) return {plan["interval"].pair()[0], plan["interval"].pair()[1]};
  constexpr double below_water = 1400;  // metres a second
  constexpr double hard_rock = 6400;
  const auto [slowest, fastest] = plan["velocity"].pair();
  const bool is_metric =
      plan.input().distance_unit != "ft" && slowest < 2500 && fastest <= hard_rock;
  const auto [low, high] = IntervalLimits::around(slowest, fastest);
  return {std::clamp(below_water, low, 0.95 * slowest),
          is_metric ? std::min(high, hard_rock) : high};
}

// False if the live traces have one offset, which every velocity lines up alike.
bool check_offsets(std::span<const double> live, Notes& notes) {
  if (live.empty()) return false;
  const auto [least, most] = std::ranges::minmax(live);
  if (live.size() > 1 && most == 0)
    throw DataError("every offset is zero; set them with a headers node");
  if (most - least > 1e-3 * most) return true;
  notes.warn(
      "the live traces of a gather have only one offset, so it gets no picks; scan gathers of one "
      "cdp with several offsets");
  return false;
}

class VelocityScan : public Map {
 public:
  explicit VelocityScan(Plan& plan)
      : velocities_(trial_velocities(plan)),
        scan_{.dt = plan.input().time.dt,
              .window = plan["window"].number(),
              .stretch_limit = stretch_limit(plan)},
        picking_{.least_semblance = plan["threshold"].number(),
                 .separation = plan["separation"].number()},
        limits_(interval_limits(plan)),
        field_(plan, limits_),
        memory_budget_(plan.memory_budget()) {
    plan.require_traces();
    if (plan.input().single_traces) {
      plan.refuse("", fmt::format("it needs gathers before stack, but '{}' gives single traces",
                                  plan.input_name(0)));
    }
    if (is_flattened(plan.input())) {
      plan.notes().warn(fmt::format(
          "the gathers of '{}' have been flattened, so these are not their velocities; put the "
          "moveout back first, with nmo and inverse = true",
          plan.input_name(0)));
    }
    if (const Value& corridor = plan["corridor"]; corridor.present()) {
      guide_ = read_velocities(plan, corridor["velocity"]);
      picking_.corridor = corridor["width"].number();
    }
    Stream& out = plan.output();
    out.domain = "semblance";
    out.trace_axis = {"Velocity", out.distance_unit.empty() ? "" : out.distance_unit + "/s"};
    out.quantity = "Semblance";
    out.non_negative = true;
  }

  void process(Step& step) const override {
    const Gather gather = live_part(step.input());
    const std::vector<double> offsets = exact_offsets(gather.headers());
    std::vector<double> live;
    for (const std::size_t i : live_traces(gather)) live.push_back(std::abs(offsets[i]));
    const bool has_moveout = check_offsets(live, step);
    warn_of_mixed_components(gather, step);
    require_room(3 * velocities_.size(), gather.sample_count(), memory_budget_,
                 "give a larger step");
    step.charge(gather.bytes() + 3 * velocities_.size() * gather.sample_count() * sizeof(float));

    ScanOptions scan = scan_;
    scan.start = gather.start_time();
    const VelocitySpectrum spectrum = scan_velocities(gather.samples(), offsets, velocities_, scan);
    const std::vector<Pick> picks = has_moveout ? pick(spectrum, gather) : std::vector<Pick>{};

    step.count("picks", std::ssize(picks));
    if (picks.empty()) step.count("gathers without a pick", 1);
    field_.add(step, typical_header(gather), picks, say_of_offsets(live));
    if (step.wants(0)) step.emit(as_gather(spectrum, gather, picks));
  }

  void finish(Finish& finish) const override { field_.finish(finish); }

 private:
  std::vector<Pick> pick(const VelocitySpectrum& spectrum, const Gather& gather) const {
    std::vector<double> guide;
    if (guide_) {
      guide = guide_->at(guide_->place_of(typical_header(gather)),
                         {gather.sample_count(), gather.dt(), spectrum.options.start});
    }
    PickOptions options = picking_;
    options.guide = guide;
    return pick_velocities(spectrum, options, limits_);
  }

  Gather as_gather(const VelocitySpectrum& spectrum, const Gather& source,
                   const std::vector<Pick>& picks) const {
    MutableGather out =
        MutableGather::uninitialized(velocities_.size(), source.sample_count(), source.dt());
    std::ranges::copy(spectrum.semblance.values(), out.samples().data());
    TraceHeader header = typical_header(source);
    header.set_raw(keys::trid, 1);
    header.set_start_time(spectrum.options.start);
    for (std::size_t i = 0; i < velocities_.size(); ++i) {
      header.set(keys::offset, velocities_[i]);
      out.header(i) = header;
    }
    Attachments attachments;
    for (const Pick& pick : picks) attachments.marks.push_back({pick.velocity, pick.time});
    out.attach(std::move(attachments));
    return out;
  }

  std::vector<double> velocities_;
  ScanOptions scan_;
  PickOptions picking_;
  IntervalLimits limits_;
  VelocityField field_;
  std::size_t memory_budget_;
  std::optional<ValuesByPlace> guide_;
};

NodeType declare_velocity_scan() {
  const Type corridor = types::table({
      required("velocity", velocities_type(), "the expected velocities, as for nmo"),
      defaulted("width", types::real().above(0).below(1), PickOptions().corridor,
                "how far a pick may lie to either side, as a share of the expected velocity"),
  });
  return {
      .name = "velocity_scan",
      .summary = "Computes semblance and picks stacking velocities",
      .description =
          "Measures how well each gather lines up along the hyperbolas of each trial velocity, and "
          "picks the chain of peaks with the most semblance whose interval velocities are "
          "possible. Strong multiples form such a chain too: give a corridor to keep to primaries. "
          "Where fold is low, put a `supergather` before it. "
          "A later node takes the picks as `velocity = { from = NODE }`.",
      .ports = {{"semblance",
                 "a trace for each velocity, which is in its offset header; plot draws the "
                 "gather's own picks"}},
      .parameters =
          {required("velocity", types::range(types::velocity()),
                    "the slowest and the fastest trial velocity"),
           optional("step", types::real().at_least(1),
                    "from one trial velocity to the next; by default a hundredth of the range"),
           optional("picks", types::output_file(),
                    "a CSV file for nmo: by cdp, or by iline and xline if those key the gathers"),
           optional("picture", types::output_file(),
                    "a .png or .svg file with the stacking and interval velocities as sections"),
           defaulted("smooth", types::integer().at_least(0).at_most(1000), 0,
                     "how many gathers to each side have a say in the table and the picture, which "
                     "then have a pick every `separation`"),
           automatic("interval", types::range(types::velocity()),
                     "the interval velocities that are possible; by default from a little below "
                     "the scan to twice its top, or to 6400 if the scan is plainly in m/s"),
           optional("corridor", corridor, "keeps picks near a known velocity function"),
           defaulted("window", types::seconds().above(0), ScanOptions().window,
                     "the time over which semblance is summed: about one wavelet"),
           stretch_mute_parameter(),
           defaulted("threshold", types::real().at_least(0).at_most(1),
                     PickOptions().least_semblance, "the least semblance of a pick"),
           defaulted("separation", types::seconds().above(0), PickOptions().separation,
                     "the least time between picks")},
      .example =
          "velocity = [1400.0, 3500.0]\npicks = \"picks.csv\"\n"
          "corridor = { velocity = [[0.5, 1500.0], [4.0, 2900.0]], width = 0.08 }",
      .make = construct<VelocityScan>,
  };
}

GATHERFLOW_NODE(declare_velocity_scan);

}  // namespace
}  // namespace gatherflow::moveout
