#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "common/automatic.hpp"
#include "common/given_table.hpp"
#include "common/scratch_parameter.hpp"
#include "common/trace_kinds.hpp"
#include "core/stream_facts.hpp"
#include "core/trace_lists.hpp"
#include "gatherflow/registry.hpp"
#include "migrate/bin_summary.hpp"
#include "migrate/image_source.hpp"

namespace gatherflow::migrate {
namespace {

enum Port : std::uint8_t { image_port, gathers_port };

// Unlike NMO, which a wrong unit leaves visibly unflattened, migration would only blur.
void check_velocity_unit(Plan& plan, const ValuesByPlace& velocities) {
  constexpr double water_in_feet = 4600;      // a little under; rms velocities in m/s stay below
  constexpr double beyond_any_rock = 8500;    // m/s
  if (is_estimate(plan["velocity"])) return;  // an estimate has the survey's unit
  const auto [slowest, fastest] =
      std::ranges::minmax(velocities.at(Blend::only(0), plan.input().time));
  const std::string& unit = plan.input().distance_unit;
  const std::string range = slowest == fastest ? fmt::format("{:g}", slowest)
                                               : fmt::format("{:.0f} to {:.0f}", slowest, fastest);
  if (unit == "m" && (slowest >= water_in_feet || fastest > beyond_any_rock)) {
    const std::string fault = range + " looks like ft/s, but the survey is in metres; give m/s";
    if (fastest > beyond_any_rock) plan.refuse("velocity", fault);
    plan.notes().warn("velocity: " + fault);
  } else if (unit == "ft" && fastest < water_in_feet) {
    plan.notes().warn("velocity: " + range +
                      " looks like m/s, but the survey is in feet; give ft/s");
  }
}

Settings settings_of(const Plan& plan) {
  const TimeAxis& time = plan.input().time;
  return {.samples = time.samples,
          .dt = time.dt,
          .start = time.start,
          .dip = plan["dip"].number() * std::numbers::pi / 180,
          .aperture = number_if_given(plan["aperture"]).value_or(HUGE_VAL),
          .stretch_limit = number_if_given(plan["stretch_mute"]).value_or(HUGE_VAL)};
}

void warn_of_lost_times(const Survey& survey, const Settings& image, Notes& notes) {
  const double first = std::min(survey.earliest_start, image.start);
  if (image.latest_start - first < image.dt) return;
  const double length = image.dt * static_cast<double>(image.samples - 1);
  notes.warn(
      fmt::format("the image has only the first trace's times, {:g} to {:g} s; to keep those of "
                  "all traces, put a select with time = [{:g}, {:g}] before it",
                  image.start, image.start + length, first, image.latest_start + length));
}

Gather plain_copy(const Gather& made, std::span<const std::size_t> rows) {
  MutableGather out = MutableGather::uninitialized(rows.size(), made.sample_count(), made.dt());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    out.header(i) = made.header(rows[i]);
    std::ranges::copy(made.trace(rows[i]), out.trace(i).begin());
  }
  return out;
}

// Each bin keeps one trace at least, so that the two ports pair.
std::vector<std::size_t> live_classes(const Gather& made) {
  std::vector<std::size_t> rows = live_traces(made);
  std::erase(rows, 0);
  if (rows.empty()) rows = {1};
  return rows;
}

Reordering order_by(Plan& plan, const std::vector<Key>& keys) {
  std::vector<SortKey> by;
  for (const Key key : keys) by.push_back({key});
  return {plan, std::move(by), keys.empty() ? Grouping{.traces = 1} : Grouping{.keys = keys},
          scratch_folder_of(plan)};
}

class Migrate final : public Remaking {
 public:
  explicit Migrate(Plan& plan)
      : binning_(plan),
        order_(order_by(plan, binning_.keys)),
        velocities_(plan, plan["velocity"], "velocity", ValuesByPlace::Times::required),
        settings_(settings_of(plan)),
        ray_radius_(number_if_given(plan["straighten"])),
        keeps_classes_(plan.wants(gathers_port)),
        spool_(plan.spool()) {
    plan.require_traces();
    check_velocity_unit(plan, velocities_);
    if (is_flattened(plan.input()) && !arrangement_of(plan.input()).stacked) {
      plan.refuse("", fmt::format("the gathers of '{}' have been flattened; give it them before "
                                  "nmo, or stack them, or undo that with inverse = true",
                                  plan.input_name(0)));
    }
    for (const Port port : {image_port, gathers_port}) {
      Stream& out = plan.output(port);
      out.gather_keys = binning_.keys;
      out.single_traces = port == image_port;
      if (!binning_.keys.empty()) note_sorted(out, binning_.keys.front());
      note_stacked(out, port == image_port);
      note_flattened(out, true);
      set_start_times(out, std::array{settings_.start});
    }
  }

  const Reordering& order() const override { return order_; }

  void survey(Step& step) const override {
    const BinSummary summary(step.input(), binning_);
    components_.see(step.input(), step);
    if (summary.facts.auxiliary > 0)
      step.count("auxiliary traces dropped", summary.facts.auxiliary);
    step.write(spool_, summary.record().bytes());
  }

  void learn(Finish& surveyed) override {
    const Survey& survey = survey_.emplace(surveyed, spool_, binning_);
    settings_.is_volume = survey.map && survey.map->is_volume();
    settings_.bin_size = survey.map ? survey.map->bin_size() : 1;
    settings_.latest_start = std::max(survey.latest_start, settings_.start);
    settings_.longest_offset = survey.longest_offset;
    warn_of_lost_times(survey, settings_, surveyed);
  }

  std::unique_ptr<Source> remake(std::unique_ptr<SortedTraces> traces) const override {
    return std::make_unique<ImageSource>(
        ImageJob{*survey_, velocities_, settings_, ray_radius_, keeps_classes_, order_.memory},
        std::move(traces));
  }

  void process(Step& step) const override {
    const Gather& made = step.input();
    step.count("contributions", contributions_to(made));
    step.emit(plain_copy(made, std::array{std::size_t{0}}), image_port);
    if (keeps_classes_) step.emit(plain_copy(made, live_classes(made)), gathers_port);
  }

  void finish(Finish& finish) const override {
    if (!survey_->map) return;
    finish.total(settings_.is_volume ? "bin size in a volume" : "bin size along a line",
                 settings_.bin_size);
    finish.total("offset classes", static_cast<double>(survey_->classes.count()));
  }

 private:
  Binning binning_;
  Reordering order_;
  ValuesByPlace velocities_;
  Settings settings_;
  std::optional<double> ray_radius_;
  bool keeps_classes_;
  Output spool_;
  ComponentWatch components_;
  std::optional<Survey> survey_;
};

NodeType declare_migrate() {
  using namespace types;
  const Type length = distance().above(0);
  return {
      .name = "migrate",
      .summary = "Kirchhoff time migration, before or after stack, of a line or a volume",
      .description =
          "Takes traces in any order, before NMO, or a stack, and sums them along the traveltimes "
          "from their sources and receivers. A flat reflector keeps its amplitude and phase, "
          "whatever the fold. It ends two passes, and stores its input as sort does.",
      .ports = {{"image", "a trace for each bin of the input, in the order of their numbers"},
                {"gathers",
                 "for each bin, a trace for each offset class that is recorded near it, with flat "
                 "events"}},
      .parameters =
          {required("velocity", ValuesByPlace::type(velocity()),
                    "rms velocities by vertical two-way time, in any form that nmo takes"),
           defaulted("dip", real().at_least(1).at_most(89), 70.0,
                     "the steepest dip, in degrees; those over three quarters of it fade"),
           automatic("aperture", length,
                     "the farthest that a midpoint lies from the bins that it adds to; the last "
                     "quarter fades. By default only the dip limits it"),
           defaulted("stretch_mute", either({real().above(1), one_of({false})}), 1.5,
                     "reflections that their offset stretches by this ratio have faded out"),
           defaulted(
               "straighten", either({length, one_of({false})}), false,
               "puts events vertically below their bins, not along image rays, by the "
               "velocities' lateral gradient within this distance; for picks, take two spreads"),
           automatic("offset_step", length,
                     "the width of an offset class; by default there are as many as the fold, up "
                     "to 64, with equal numbers of traces"),
           automatic(
               "bins", either({header(), list(header(), 1, 2)}),
               "the headers that number the bins; by default iline and xline if both vary, or "
               "else cdp"),
           automatic("spacing", either({length, tuple({length, length})}),
                     "the distance between neighbouring bins, in place of coordinates; in a volume "
                     "it may be [from inline to inline, from crossline to crossline]"),
           scratch_parameter()},
      .example = "velocity = [[0.0, 1500.0], [2.0, 2400.0]]",
      .holds_memory = true,
      .make = construct<Migrate>,
  };
}

GATHERFLOW_NODE(declare_migrate);

}  // namespace
}  // namespace gatherflow::migrate
