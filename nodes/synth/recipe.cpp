#include "synth/recipe.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <iterator>
#include <string_view>

namespace gatherflow::synth {
namespace {

struct Preset {
  std::string_view model;
  std::size_t gathers;
  GridAxis axis;
  std::size_t samples;
  double dt;
  double hertz;
};

constexpr std::array presets{
    Preset{"marine", 100, {keys::offset, 100, 25, 96}, 1000, 0.004, 25},
    Preset{"waves", 160, {keys::offset, 100, 25, 80}, 640, 0.004, 20},
    Preset{"land", 100, {keys::offset, -1190, 20, 120}, 500, 0.004, 20},
    Preset{"hyperbolas", 1, {keys::offset, 0, 20, 60}, 350, 0.004, 20},
    Preset{"planes", 1, {keys::gx, 0, 20, 64}, 200, 0.004, 25},
    Preset{"reflectivity", 1, {keys::cdpx, 0, 10, 20}, 400, 0.002, 30},
    Preset{"wedge", 1, {keys::cdpx, 0, 10, 100}, 300, 0.001, 40},
    Preset{"thin_bed", 1, {keys::cdpx, 0, 10, 20}, 300, 0.001, 30},
    Preset{"events", 1, {keys::offset, 100, 25, 96}, 1000, 0.004, 25},
};

bool is_marine(std::string_view model) { return model == "marine" || model == "waves"; }
bool has_waves(std::string_view model) { return model == "waves" || model == "land"; }
bool is_line(std::string_view model) { return is_marine(model) || model == "land"; }

void refuse_strays(const Plan& plan, std::string_view model) {
  const auto belongs_to = [&](std::string_view owner, std::string_view parameter) {
    if (plan.given(parameter) && model != owner) {
      plan.refuse(parameter, fmt::format("it belongs to model = \"{}\", not \"{}\"", owner, model));
    }
  };
  belongs_to("marine", "velocity");
  if (!has_waves(model) || plan["gather"].text() != "shot") belongs_to("marine", "gather");
  if (!is_line(model)) belongs_to("marine", "shot_step");
  for (const Parameter& parameter : WaveLine::parameters()) {
    if (model != "land" || parameter.name != "velocities") belongs_to("waves", parameter.name);
  }
  belongs_to("planes", "slope");
  belongs_to("reflectivity", "density");
  belongs_to("events", "events");
  if (plan["content"].text() == "multiples" && !is_marine(model)) {
    plan.refuse("content", R"(only model = "marine" and "waves" have multiples)");
  }
}

std::vector<GridAxis> read_axes(const Plan& plan, const Preset& preset, std::size_t samples) {
  std::vector<GridAxis> axes;
  if (!plan.given("axes")) return {preset.axis};
  auto bytes = static_cast<double>(samples * sizeof(float) + sizeof(TraceHeader));
  for (const Value& axis : plan["axes"].list()) {
    const Key key = axis["key"].key();
    if (std::ranges::count(axes, key, &GridAxis::key) > 0) {
      plan.refuse("axes", fmt::format("'{}' is the key of two axes", key.name));
    }
    axes.push_back({key, axis["first"].number(), axis["step"].number(), axis["count"].count()});
    bytes *= static_cast<double>(axes.back().count);
  }
  if (bytes > static_cast<double>(plan.memory_budget())) {
    plan.refuse("axes", "one gather would not fit in the memory; use fewer traces or samples");
  }
  return axes;
}

Survey read_survey(const Plan& plan, const Preset& preset, std::size_t samples) {
  Survey survey{.axes = read_axes(plan, preset, samples),
                .gathers = plan.given("gathers") ? plan["gathers"].count() : preset.gathers,
                .jitter = plan["jitter"].number()};
  if (is_line(preset.model)) {
    const GridAxis& spread = survey.axes.front();
    if (survey.axes.size() > 1 || spread.key != keys::offset || spread.step <= 0) {
      plan.refuse("axes", "a line has one axis, with key = \"offset\" and a positive step");
    }
    const bool by_shot = has_waves(preset.model) || plan["gather"].text() == "shot";
    if (plan.given("shot_step") && !by_shot) plan.refuse("shot_step", "it needs gather = \"shot\"");
    survey.layout = by_shot ? Survey::Layout::shots : Survey::Layout::midpoints;
    survey.shot_step = plan.given("shot_step") ? plan["shot_step"].number()
                                               : spread.step * (preset.model == "land" ? 2 : 1);
  }
  survey.scalco = survey.needed_scalco();
  try {
    TraceHeader header{};
    survey.place(0, 0, Random(0), header);
    survey.place(survey.gathers - 1, survey.traces_per_gather() - 1, Random(0), header);
  } catch (const DataError& error) {
    plan.refuse("axes", error.what());
  }
  return survey;
}

std::vector<Event> read_events(const Plan& plan, std::size_t axes) {
  if (!plan.given("events")) plan.refuse("model", "give the events too: events = [{ time = 0.5 }]");
  std::vector<Event> events;
  for (const Value& table : plan["events"].list()) {
    Event event{.time = table["time"].number(),
                .amplitude = table["amplitude"].number(),
                .slowness = table["velocity"].present() ? 1 / table["velocity"].number() : 0,
                .moveout = table["moveout"].number(),
                .avo = table["avo"].number()};
    const Value& slope = table["slope"];
    event.slopes = slope.is_list() ? slope.numbers() : std::vector{slope.number()};
    if (event.slopes.size() > axes) {
      plan.refuse("events", fmt::format("event {} has more slopes than there are axes ({})",
                                        events.size() + 1, axes));
    }
    events.push_back(std::move(event));
  }
  return events;
}

Earth read_earth(const Plan& plan, const Survey& survey, const TimeAxis& time, Random random) {
  const std::string& model = plan["model"].text();
  const std::string& content = plan["content"].text();
  if (model == "marine") {
    return marine_earth({.velocity = PiecewiseLinear(plan["velocity"].pairs()),
                         .duration = time.end(),
                         .primaries = content != "multiples",
                         .multiples = content == "data" || content == "multiples",
                         .vertical = content == "reflectivity"},
                        random);
  }
  if (model == "reflectivity") {
    return random_reflectivity(plan["density"].number(), time.samples, time.dt);
  }
  if (has_waves(model)) {
    return [strata = Strata(time.end(), random, model == "land")](const Site& site) {
      return reflectivity_of(strata.under(site.midpoint));
    };
  }
  if (model == "wedge") return sand_wedge();
  if (model == "thin_bed") return sand_bed(30);
  if (model == "hyperbolas") return earth_of_events(crossing_hyperbolas(), 0);
  if (model == "planes") {
    return earth_of_events(crossing_planes(survey.centre(), plan["slope"].number(), time.end()), 0);
  }
  return earth_of_events(read_events(plan, survey.axes.size()), survey.far());
}

double read_hertz(const Plan& plan, const Preset& preset) {
  const Value& wavelet = plan["wavelet"];
  if (!wavelet.present()) return preset.hertz;
  const bool is_morlet = wavelet["morlet"].present();
  if (is_morlet == wavelet["ricker"].present()) plan.refuse("wavelet", "give ricker or morlet");
  return wavelet[is_morlet ? "morlet" : "ricker"].number();
}

Pulse read_pulse(const Plan& plan, const Preset& preset, const TimeAxis& time) {
  if (plan["content"].text() == "reflectivity") return Pulse::spike(time.dt);
  const double hertz = read_hertz(plan, preset);
  const bool is_morlet =
      plan["wavelet"].present() ? plan["wavelet"]["morlet"].present() : preset.model == "thin_bed";
  if (hertz > time.nyquist() || hertz < time.nyquist() / 1000) {
    plan.refuse("wavelet", fmt::format("{:g} Hz must lie between a thousandth of the Nyquist "
                                       "frequency, {:g} Hz, and the whole; change it or dt",
                                       hertz, time.nyquist()));
  }
  return is_morlet ? Pulse::morlet(hertz, time.dt) : Pulse::ricker(hertz, time.dt);
}

void add_waves(Plan& plan, const Strata& strata, double hertz, Recipe& recipe) {
  const Survey midpoints = midpoints_of(recipe.survey);
  if (const Value& path = plan["velocities"]; path.present())
    plan.file(path.text(), bytes_of(velocity_table(strata, midpoints, recipe.time)));
  if (plan["content"].text() == "reflectivity") {
    recipe.survey = midpoints;
    return;
  }
  recipe.waves = std::make_unique<WaveLine>(plan, recipe.survey, recipe.time, strata,
                                            recipe.pulse.sampled(), hertz);
  recipe.pulse = Pulse::spike(recipe.time.dt);
}

Type event_type() {
  using namespace types;
  return table({
      required("time", seconds(), "at the origin of the axes"),
      defaulted("amplitude", real(), 1.0, "of the wavelet's peak"),
      optional("velocity", velocity(), "makes it a hyperbola"),
      defaulted("slope", either({real(), list(real(), 1, 4)}), 0.0,
                "seconds for each unit of each axis"),
      defaulted("moveout", seconds(), 0.0, "a parabola's delay at the farthest trace"),
      defaulted("avo", real(), 0.0, "the amplitude's relative change at the farthest trace"),
  });
}

}  // namespace

std::vector<Parameter> recipe_parameters() {
  using namespace types;
  const Type axis = table({required("key", header(), "the header that holds the position"),
                           required("first", real(), "the first position"),
                           required("step", real(), "the spacing"),
                           required("count", integer().at_least(1), "the number of positions")});
  const Type wavelet = table({optional("ricker", hertz().above(0), "the peak frequency"),
                              optional("morlet", hertz().above(0), "the centre frequency")});
  std::vector<Parameter> parameters{
      defaulted("model",
                one_of({"marine", "waves", "land", "hyperbolas", "planes", "reflectivity", "wedge",
                        "thin_bed", "events"}),
                "marine",
                "the earth; each has its own default gathers, axes, samples, dt and wavelet"),
      defaulted(
          "content", one_of({"data", "primaries", "multiples", "reflectivity"}), "data",
          "the data, or a part of the truth: that has no noise and no missing traces, and "
          "reflectivity has no wavelet or absorption, and on a marine line no moveout; of waves, "
          "the primaries have no sea surface, or on land no near surface, and the reflectivity is "
          "a trace for each cdp"),
      optional("gathers", integer().at_least(1),
               "how many: 100 on a marine or land line, 160 of waves, else 1"),
      defaulted("gather", one_of({"cdp", "shot"}), "cdp", "marine: the order of the traces"),
      optional("shot_step", distance().above(0),
               "marine, waves, land: from shot to shot; by default the step of the offsets, or two "
               "on land"),
      optional("axes", list(axis, 1, 4), "the traces of a gather, with the last axis fastest"),
      defaulted("jitter", real().at_least(0), 0.0,
                "moves each trace at random, by up to this many steps either way on each axis"),
      optional("samples", integer().at_least(1).at_most(1e6), "in each trace"),
      optional("dt", seconds().above(0).below(1), "the sample interval"),
      optional("wavelet", wavelet, "the source's zero-phase wavelet"),
      optional("q", real().at_least(1), "a constant Q from time zero down, as in q_attenuate"),
      defaulted(
          "spreading", boolean(), false,
          "divides each arrival by its time; waves, which spread as from a line, by its root"),
      defaulted("noise", real().at_least(0), 0.0, "the rms of Gaussian noise"),
      defaulted("missing", real().at_least(0).at_most(1), 0.0, "the chance that a trace is dead"),
      defaulted("seed", integer().at_least(0), 1, "chooses all that is random"),
      defaulted("velocity", list(tuple({seconds(), velocity()})).ascending(),
                List{Value(List{0.5, 1500.0}), Value(List{4.0, 2900.0})},
                "marine: [time, velocity] picks with which nmo flattens the primaries"),
      defaulted("slope", real(), 0.0002, "planes: the steepest, in seconds for each unit"),
      defaulted("density", real().above(0).at_most(1), 0.033,
                "reflectivity: the share of samples with a spike; 1 is dense and Gaussian"),
      optional("events", list(event_type()), "events: the list of them"),
  };
  std::ranges::move(WaveLine::parameters(), std::back_inserter(parameters));
  return parameters;
}

Recipe read_recipe(Plan& plan) {
  const Preset& preset = *std::ranges::find(presets, plan["model"].text(), &Preset::model);
  refuse_strays(plan, preset.model);
  const TimeAxis time{plan.given("samples") ? plan["samples"].count() : preset.samples,
                      plan.given("dt") ? plan["dt"].number() : preset.dt};
  const Survey survey = read_survey(plan, preset, time.samples);
  const Random random(plan["seed"].count());
  const bool recorded = plan["content"].text() == "data";
  const bool propagated = plan["content"].text() != "reflectivity";
  Recipe recipe{
      .time = time,
      .survey = survey,
      .earth = read_earth(plan, survey, time, random.branch(0)),
      .pulse = read_pulse(plan, preset, time),
      .q = propagated && plan.given("q") ? std::optional(plan["q"].number()) : std::nullopt,
      .spreading = propagated && plan["spreading"].boolean(),
      .noise = recorded ? plan["noise"].number() : 0,
      .missing = recorded ? plan["missing"].number() : 0,
      .thickness_in_offset = preset.model == "wedge" &&
                             std::ranges::count(survey.axes, keys::offset, &GridAxis::key) == 0,
      .random = random.branch(1)};
  const bool is_land = preset.model == "land";
  if (has_waves(preset.model))
    add_waves(plan, Strata(time.end(), random.branch(0), is_land), read_hertz(plan, preset),
              recipe);
  if (is_land && recorded) recipe.ground.emplace(time.samples, time.dt, random.branch(2));
  return recipe;
}

}  // namespace gatherflow::synth
