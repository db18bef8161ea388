#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "common/picture_file.hpp"
#include "core/stream_facts.hpp"
#include "core/text.hpp"
#include "display/styles.hpp"
#include "gatherflow/registry.hpp"

namespace gatherflow::display {
namespace {

// A parameter that would have no effect is more likely a slip than a wish.
void refuse_idle_parameters(const Plan& plan) {
  const std::map<std::string, std::vector<std::string>> styles_of{
      {"clip", {"density", "wiggle", "blend", "autocorrelation"}},
      {"lags", {"autocorrelation"}},
      {"colours", {"density", "fk", "autocorrelation"}},
      {"slice", {"density", "blend"}},
      {"x", {"density", "wiggle", "fk", "blend", "autocorrelation"}}};
  const std::string& style = plan["style"].text();
  for (const auto& [parameter, styles] : styles_of) {
    if (plan.given(parameter) && std::ranges::count(styles, style) == 0) {
      plan.refuse(parameter,
                  fmt::format("the style \"{}\" has no use for it; remove it, or choose {}", style,
                              list_in_words(styles, "or")));
    }
  }
  if (plan.given("clip") && plan.given("range")) plan.refuse("clip", "give it or range, not both");
  if (plan.given("time") && plan.given("slice")) plan.refuse("time", "give it or slice, not both");
  if (plan.given("y") && !plan.given("slice")) plan.refuse("y", "it needs a slice; or remove it");
}

// The attribute in which a plot leaves its own name and that of the data which it passes on.
constexpr const char* passed_on = "passed on by plot";

// In a chain of plots, each is named after the node that made the data.
std::string data_name(const Plan& plan, std::size_t input) {
  const Value& names = lookup(plan.input(input).attributes, passed_on);
  const bool from_plot = names.present() && names.list()[0].text() == plan.input_name(input);
  return from_plot ? names.list()[1].text() : plan.input_name(input);
}

std::vector<Look::Input> labelled_inputs(const Plan& plan) {
  const Value& labels = plan["labels"];
  if (labels.present() && labels.list().size() != plan.input_count()) {
    plan.refuse("labels",
                fmt::format("{} for {}; give one for each", counted(labels.list().size(), "label"),
                            counted(plan.input_count(), "input")));
  }
  std::vector<Look::Input> inputs;
  for (std::size_t i = 0; i < plan.input_count(); ++i) {
    std::string label = plan.input_count() > 1 ? data_name(plan, i) : "";
    if (const Value& hertz = lookup(plan.input(i).attributes, "frequency"); hertz.is_number()) {
      label = fmt::format("{:g} Hz", hertz.number());
    }
    inputs.push_back({labels.present() ? labels.list()[i].text() : label, plan.input(i)});
  }
  return inputs;
}

// The pixels, the sections on them and the file.
void require_room_for_pixels(const Plan& plan) {
  constexpr double bytes_a_pixel = 16;
  const auto [width, height] = plan["size"].pair();
  const auto bytes = static_cast<std::uint64_t>(width * height * bytes_a_pixel);
  if (bytes <= std::max<std::size_t>(plan.memory_budget(), 64 << 20)) return;
  plan.refuse("size",
              fmt::format("drawing {:g} by {:g} pixels takes {}, and --memory is {}; lower the one "
                          "or raise the other",
                          width, height, format_bytes(bytes), format_bytes(plan.memory_budget())));
}

Look look_of(const Plan& plan) {
  using drawing::Palette;
  const std::map<std::string, Style> styles{{"density", Style::density},
                                            {"wiggle", Style::wiggle},
                                            {"spectrum", Style::spectrum},
                                            {"fk", Style::fk},
                                            {"trace", Style::trace},
                                            {"blend", Style::blend},
                                            {"autocorrelation", Style::autocorrelation}};
  const std::map<std::string, Palette> palettes{{"grey", Palette::grey},
                                                {"diverging", Palette::diverging},
                                                {"sequential", Palette::sequential}};
  refuse_idle_parameters(plan);
  Look look{.style = styles.at(plan["style"].text()),
            .inputs = labelled_inputs(plan),
            .time = interval_of(plan["time"]),
            .frequency = interval_of(plan["frequency"]),
            .y = plan["y"].key(),
            .range = interval_of(plan["range"])};
  if (plan["slice"].present()) look.slice = plan["slice"].number();
  if (plan["lags"].present()) look.lags = plan["lags"].number();
  if (plan["x"].present()) look.x = plan["x"].key();
  if (plan["colours"].present()) look.palette = palettes.at(plan["colours"].text());
  if (plan["clip"].present()) look.clip = plan["clip"].number();
  look.shared_scale =
      plan["scale"].present() ? plan["scale"].text() == "shared" : look.style != Style::blend;

  if (plan["size"].present()) {
    require_room_for_pixels(plan);
    look.pixel_rows = static_cast<std::size_t>(plan["size"].pair()[1]);
  }
  if (look.time) require_on_traces(plan, "time", *look.time);
  if (look.slice) require_on_traces(plan, "slice", {*look.slice, *look.slice});
  if (look.frequency) plan.require_below_nyquist("frequency", (*look.frequency)[0]);
  if (look.style == Style::fk || look.style == Style::autocorrelation) plan.require_traces();
  if (look.style == Style::blend && plan.input_count() != 3) {
    plan.refuse("style", fmt::format("a blend needs three inputs, for red, green and blue, not {}",
                                     plan.input_count()));
  }
  if (look.style == Style::blend && look.range && (*look.range)[1] <= 0) {
    plan.refuse("range", "a blend shows magnitudes, so end the range above zero");
  }
  return look;
}

class Plot : public Map {
 public:
  explicit Plot(Plan& plan)
      : look_(look_of(plan)),
        choice_(plan),
        path_(plan["path"].text()),
        picture_(plan, "path"),
        first_input_(data_name(plan, 0)),
        title_(plan["title"]),
        x_label_(plan["x_label"]),
        columns_(plan["columns"]),
        size_(plan["size"]) {
    set_attribute(plan.output(), passed_on, List{plan.name(), first_input_});
  }

  void process(Step& step) const override {
    choice_.keep(step);
    if (step.wants(0)) step.emit(step.input());
  }

  void finish(Finish& finish) const override {
    const std::vector<Scene> scenes = choice_.scenes(finish);
    // The run's other results are worth more than this picture, so it does not fail for it.
    if (scenes.empty()) finish.warn(fmt::format("{} is empty: no trace was chosen", path_));
    const drawing::Figure figure =
        scenes.empty() ? drawing::Figure{.title = "No trace was chosen"} : figure_of(scenes);
    picture_.draw(finish, figure);
  }

 private:
  drawing::Figure figure_of(const std::vector<Scene>& scenes) const {
    const auto compose = look_.style == Style::spectrum          ? spectrum_figure
                         : look_.style == Style::fk              ? fk_figure
                         : look_.style == Style::trace           ? trace_figure
                         : look_.style == Style::autocorrelation ? autocorrelation_figure
                                                                 : section_figure;
    drawing::Figure figure = compose(look_, views_of(look_, scenes));
    figure.title = title_.present() ? title_.text() : usual_title(scenes);
    if (columns_.present()) figure.columns = columns_.count();
    if (size_.present()) {
      figure.size = {static_cast<int>(size_.pair()[0]), static_cast<int>(size_.pair()[1])};
    }
    if (x_label_.present()) {
      for (drawing::Chart& chart : figure.charts) chart.x.label = x_label_.text();
    }
    return figure;
  }

  // What the charts' own titles leave unsaid.
  std::string usual_title(const std::vector<Scene>& scenes) const {
    std::vector<std::string> parts;
    if (look_.inputs[0].label.empty()) parts.push_back(first_input_);
    if (look_.slice) parts.push_back(fmt::format("{:g} s", *look_.slice));
    if (scenes.size() == 1 && !scenes[0].title.empty()) parts.push_back(scenes[0].title);
    return join(parts, ", ");
  }

  Look look_;
  Choice choice_;
  std::string path_;
  PictureFile picture_;  // after the spools of `choice_`: stored work has its outputs in that order
  std::string first_input_;
  Value title_;
  Value x_label_;
  Value columns_;
  Value size_;
};

std::vector<Parameter> plot_parameters() {
  using namespace types;
  std::vector<Parameter> all{
      required("path", output_file(), "the picture: a .png or .svg file"),
      defaulted(
          "style",
          one_of({"density", "wiggle", "spectrum", "fk", "trace", "blend", "autocorrelation"}),
          "density",
          "variable density; wiggles with filled peaks; mean amplitude spectra; f-k spectra; "
          "the first trace of each input as a curve; three inputs as red, green and blue; or each "
          "trace's autocorrelation"),
      optional("time", range(seconds()),
               "the times to draw, or to take spectra or autocorrelations of; by default all"),
      optional("lags", seconds().above(0),
               "the longest lag of an autocorrelation; by default 100 samples"),
      optional("frequency", range(hertz().at_least(0)),
               "the frequencies of a spectrum or a time-frequency map; by default all"),
      optional("x", header(),
               "the header along the horizontal axis; by default one that the traces are in order "
               "of, or xline for a slice"),
      defaulted("y", header(), "iline", "the header along the vertical axis of a slice"),
      optional("colours", one_of({"grey", "diverging", "sequential"}),
               "by default grey, or sequential for values that are never negative"),
      optional("clip", real().above(0).at_most(100),
               "the percentile of the magnitudes at which the scale ends; by default 99 for the "
               "density of traces, and else 99.8"),
      optional("range", range(real()), "the ends of the scale, in place of `clip`; dB for spectra"),
      optional(
          "scale", one_of({"shared", "each"}),
          "one scale for all panels of one kind, or one for each; by default shared, but for a "
          "blend"),
      optional("title", text(), "above the picture; by default the input and the gather"),
      optional("labels", list(text()), "a name for each input; by default those in the flow"),
      optional("x_label", text(), "replaces the name of the horizontal axis"),
      optional("columns", integer().at_least(1), "panels in a row; by default one for each input"),
      optional("size", list(integer().at_least(200).at_most(8000), 2, 2),
               "width and height in pixels; by default what suits the panels")};
  const std::vector<Parameter> choosing = Choice::parameters();
  all.insert(all.begin() + 2, choosing.begin(), choosing.end());
  return all;
}

NodeType declare_plot() {
  return {
      .name = "plot",
      .summary =
          "Draws gathers, sections, time slices, spectra or autocorrelations as a PNG or SVG "
          "picture",
      .description =
          "Each input is a panel, and panels of one kind share a scale. Up to six chosen "
          "gathers are drawn apart; more, or a stream of single traces, become one section. A "
          "transform gets its own axis, with its picks, and a time-frequency map gets its trace "
          "beside it.",
      .inputs = {1, 12},
      .ports = {{"output", "the first input, unchanged"}},
      .parameters = plot_parameters(),
      .example = "path = \"gather.png\"\nwhere = { cdp = 1010 }\ncolours = \"diverging\"",
      .measures = true,
      .passes_through = true,
      .make = construct<Plot>};
}

GATHERFLOW_NODE(declare_plot);

}  // namespace
}  // namespace gatherflow::display
