#include <algorithm>
#include <map>
#include <optional>

#include "common/automatic.hpp"
#include "common/trace_kinds.hpp"
#include "core/node_traits.hpp"
#include "gatherflow/registry.hpp"
#include "surface/difference.hpp"
#include "surface/line_setup.hpp"
#include "surface/numerics/matching.hpp"
#include "surface/srme_account.hpp"
#include "surface/water.hpp"

namespace gatherflow::surface {
namespace {

SrmeSettings read_settings(Plan& plan) {
  plan.require_traces();
  const Stream& shots = plan.input();
  if (shots.gather_keys.empty() || shots.single_traces)
    plan.refuse("", "it takes shots; read them with gather = \"fldr\", or sort by that");
  SrmeSettings settings{
      .dt = shots.time.dt,
      .water_velocity = water_velocity_in(shots),
      .elimination = {plan["iterations"].count(), taps_for(plan["length"].number(), shots.time.dt)},
      .memory = plan.memory_allowance(),
      .aperture = number_if_given(plan["aperture"]),
      .gain = number_if_given(plan["gain"])};
  if (const Value& velocity = plan["velocity"]; velocity.present() && !says_auto(velocity))
    settings.velocities.emplace(plan, velocity, "velocity", ValuesByPlace::Times::required);
  return settings;
}

class Srme : public TwoPassMap, public TraceForTrace, public LearnsItsReach {
 public:
  explicit Srme(Plan& plan)
      : settings_(read_settings(plan)),
        screen_(plan["screen"].boolean(), plan.input(), 0),
        survey_(plan, screen_),
        account_(plan) {
    plan.need_gathers(1);
  }

  void survey(Step& step) const override {
    survey_.note(step);
    components_.see(step.input(), step);
  }

  void learn(Finish& surveyed) override {
    survey_.learn(surveyed);
    if (survey_.shots().empty()) return;
    setup_.emplace(survey_, settings_, survey_.sample(surveyed), surveyed);
    reach_ = setup_->reach();
  }

  std::size_t gathers_each_side() const override { return reach_; }

  void process(Step& step) const override {
    const Gather& gather = step.input();
    MutableGather multiples = MutableGather::like(gather);
    std::ranges::fill(multiples.samples().values(), 0.0F);
    const std::optional<std::size_t> rank = survey_.rank_of(gather);
    if (!rank) {
      emit_difference(step, std::move(multiples));
      return;
    }
    const auto block = setup_->blocks().result_for(*rank, [&] { return look_around(step); });
    const Shot shot = survey_.shot_of(gather, *rank, true);
    const Matrix<float>& found = block->multiples[*rank - block->ranks.begin];
    for (std::size_t row = 0; row < shot.traces.size(); ++row)
      std::ranges::copy(found[row], multiples.trace(shot.traces[row].index).begin());
    const Gather primaries = emit_difference(step, std::move(multiples));
    account_.note(step, shot, primaries, setup_->blocks().main_side().grid(),
                  *rank == block->ranks.begin ? block->inverse_wavelet : std::vector<Complex>());
  }

  void finish(Finish& finish) const override {
    setup_ ? account_.finish(finish, *setup_) : account_.finish_without_shots(finish);
  }

 private:
  LineData look_around(const Step& step) const {
    std::map<std::size_t, Gather> gathers;
    const auto add = [&](const Gather& gather) {
      if (const std::optional<std::size_t> rank = survey_.rank_of(gather)) gathers[*rank] = gather;
    };
    add(step.input());
    std::ranges::for_each(step.neighbours().before, add);
    std::ranges::for_each(step.neighbours().after, add);
    return setup_->data_of(std::move(gathers));
  }

  SrmeSettings settings_;
  Screen screen_;
  LineSurvey survey_;
  SrmeAccount account_;
  ComponentWatch components_;
  std::optional<LineSetup> setup_;
  std::size_t reach_ = 1;
};

NodeType declare_srme() {
  using namespace types;
  return {
      .name = "srme",
      .summary = "Removes the multiples of the sea surface from a 2-D line",
      .description =
          "Surface-related multiple elimination: the shots, convolved with each other, predict "
          "their own multiples, with no wavelet or model of the earth. It takes the shots of one "
          "line in order, placed by their coordinates, before NMO and AGC. It reads them twice.",
      .ports = {{"primaries", "the shots without those multiples"},
                {"multiples", "what was removed"}},
      .parameters =
          {automatic("velocity", ValuesByPlace::type(velocity()),
                     "rough rms velocities, as for nmo, to fill in missing traces; else found"),
           defaulted("iterations", integer().at_least(1).at_most(10), 4,
                     "each gives one more order of multiples its true strength"),
           automatic("aperture", distance().at_least(0),
                     "how far beyond its source and receiver a multiple may bounce; else a quarter "
                     "of the spread"),
           automatic(
               "gain", real().at_least(-3).at_most(1),
               "the power of time that gives the amplitudes of a line source: 0.5 for a point "
               "source, less any gain that was applied; else found. The output is without it"),
           defaulted("length", seconds().above(0).at_most(1), 0.16,
                     "of the filter that undoes the wavelet"),
           defaulted("screen", boolean(), true,
                     "traces and shots that are far louder than their neighbours predict nothing"),
           optional("wavelet", output_file(),
                    "a table of the wavelet that was found, with its ghosts; { from = NODE } takes "
                    "it too"),
           optional("picture", output_file(), "a PNG or SVG file of that")},
      .example = "velocity = [[0.4, 1500.0], [2.0, 2200.0]]",
      .holds_memory = true,
      .make = construct<Srme>,
  };
}

GATHERFLOW_NODE(declare_srme);

}  // namespace
}  // namespace gatherflow::surface
