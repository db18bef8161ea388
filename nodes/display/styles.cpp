// The styles that draw traces against time.
#include "display/styles.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

#include "core/stream_facts.hpp"
#include "display/time_slice.hpp"
#include "drawing/line_chart.hpp"
#include "drawing/section_charts.hpp"
#include "numerics/signal/correlation.hpp"

namespace gatherflow::display {
namespace {

using namespace drawing;

// More traces than this are a line, which wants a wide frame.
constexpr std::size_t most_in_narrow_frame = 400;

Gather first_gather(const GatherSource& source) {
  Gather first;
  source([&](const Gather& gather) {
    if (first.trace_count() == 0) first = gather;
  });
  return first;
}

Section section_of(const Look& look, const View& view, std::size_t view_count) {
  if (look.slice) return make_slice(view.source, view.stream, look.x.value_or(keys::xline), look.y);
  // Many views are drawn small, so the figure's memory need not grow with their number.
  const auto most = static_cast<std::size_t>(3600 / std::sqrt(static_cast<double>(view_count) + 1));
  SectionOptions options{view.stream.trace_axis ? std::nullopt : look.x, look.time, most, most};
  if (look.style == Style::density && !look.range) options.pixel_rows = look.pixel_rows;
  Section section = make_section(view.source, view.stream, options);
  if (look.frequency && view.stream.domain == "spectrum") {
    section.x.first = (*look.frequency)[0];
    section.x.last = (*look.frequency)[1];
  }
  return section;
}

// Views of one kind share the greatest of their clips, so that a weak one looks weak.
std::vector<ColourScale> scales_of(const Look& look, const std::vector<View>& views,
                                   const std::vector<Section>& sections) {
  std::vector<double> clips;
  std::vector<Stream> streams;
  for (std::size_t i = 0; i < views.size(); ++i) {
    streams.push_back(as_drawn(views[i].stream, sections[i]));
    clips.push_back(look.clip ? clip_level(sections[i], *look.clip)
                              : usual_clip(sections[i], streams[i], look.style == Style::wiggle));
  }
  std::vector<ColourScale> scales;
  for (std::size_t i = 0; i < views.size(); ++i) {
    double clip = clips[i];
    for (std::size_t j = 0; j < views.size() && look.shared_scale; ++j) {
      if (of_one_kind(streams[i], streams[j])) clip = std::max(clip, clips[j]);
    }
    ColourScale scale = scale_for(streams[i], clip);
    scale.palette = look.palette.value_or(scale.palette);
    if (look.range && of_one_kind(views[i].stream, views[0].stream)) {
      scale.low = (*look.range)[0];
      scale.high = (*look.range)[1];
    }
    scales.push_back(std::move(scale));
  }
  return scales;
}

// The trace that a time-frequency map was made of.
std::optional<Chart> origin_chart(const Look& look, const View& view, const Section& map) {
  if (view.stream.domain != "spectrum" || look.slice || !map.x.values.empty()) return std::nullopt;
  const Gather gather = first_gather(view.source);
  if (gather.attachments() == nullptr || gather.attachments()->origin.trace_count() != 1) {
    return std::nullopt;
  }
  Section trace = make_section(gather.attachments()->origin, Stream{}, {.time = look.time});
  const double peak = clip_level(trace, 100);
  return trace_chart(std::move(trace), "Amplitude", peak);
}

std::vector<Chart> blended_charts(const Look& look, std::vector<Section> sections,
                                  const std::vector<ColourScale>& scales) {
  std::vector<Chart> charts;
  for (std::size_t first = 0; first < sections.size(); first += 3) {
    const auto part = [&](std::size_t c) {
      const ColourScale& scale = scales[first + c];
      return BlendChannel{look.inputs[c].label, std::move(sections[first + c]),
                          std::max(scale.low, 0.0), scale.high};
    };
    charts.push_back(blend_chart({part(0), part(1), part(2)}));
  }
  return charts;
}

Gather autocorrelations(const Gather& gather, const std::optional<Interval>& window,
                        std::size_t lags) {
  MutableGather out = MutableGather::like(gather, lags, gather.dt());
  for (std::size_t i = 0; i < gather.trace_count(); ++i) {
    std::ranges::copy(autocorrelation(samples_within(gather, i, window), lags),
                      out.trace(i).begin());
    out.header(i).set_raw(keys::delrt, 0);
  }
  return out;
}

// A map has square cells, as far as that leaves it legible.
void shape_as_map(Chart& chart) {
  const double aspect = std::abs((chart.x.last - chart.x.first) / (chart.y.last - chart.y.first));
  chart.height = chart.width / std::clamp(aspect, 0.6, 2.5);
}

}  // namespace

std::vector<View> views_of(const Look& look, const std::vector<Scene>& scenes) {
  std::vector<View> views;
  for (const Scene& scene : scenes) {
    for (std::size_t i = 0; i < look.inputs.size(); ++i) {
      std::string title = look.style == Style::blend ? "" : look.inputs[i].label;
      if (scenes.size() > 1)
        title += (title.empty() || scene.title.empty() ? "" : ", ") + scene.title;
      views.push_back({scene.inputs[i], look.inputs[i].stream, std::move(title)});
    }
  }
  return views;
}

Figure in_grid(const Look& look, std::vector<Chart> charts, std::size_t scenes) {
  std::size_t columns = look.inputs.size() == 1 || look.style == Style::blend
                            ? charts.size()
                            : charts.size() / scenes;
  if (columns > 6 && (scenes == 1 || look.inputs.size() == 1)) columns = (columns + 3) / 4 * 2;
  for (Chart& chart : charts) {
    chart.width *= std::clamp(std::sqrt(2.6 / static_cast<double>(columns)), 0.65, 1.45);
    if (charts.size() > columns) chart.height *= 0.75;
  }
  share_axes(charts);
  return {.charts = std::move(charts), .columns = columns};
}

Figure section_figure(const Look& look, const std::vector<View>& views) {
  std::vector<Section> sections;
  for (const View& view : views) sections.push_back(section_of(look, view, views.size()));
  const std::vector<ColourScale> scales = scales_of(look, views, sections);
  const bool is_line =
      !look.slice && !views[0].stream.trace_axis &&
      (views[0].stream.single_traces ? 2 : 1) * sections[0].positions.size() > most_in_narrow_frame;

  std::vector<Chart> charts;
  if (look.style == Style::blend) {
    charts = blended_charts(look, std::move(sections), scales);
    for (std::size_t i = 0; i < charts.size(); ++i) charts[i].title = views[3 * i].title;
  } else {
    for (std::size_t i = 0; i < views.size(); ++i) {
      if (auto origin = origin_chart(look, views[i], sections[i])) charts.push_back(*origin);
      const double reach = std::max(std::abs(scales[i].low), std::abs(scales[i].high));
      if (look.style == Style::density) {
        charts.push_back(density_chart(std::move(sections[i]), scales[i]));
      } else if (sections[i].positions.size() == 1) {
        charts.push_back(trace_chart(std::move(sections[i]), scales[i].label, reach));
      } else {
        charts.push_back(wiggle_chart(std::move(sections[i]), reach));
      }
      charts.back().title = views[i].title;
    }
  }

  Figure figure = in_grid(look, std::move(charts), views.size() / look.inputs.size());
  if (look.slice) std::ranges::for_each(figure.charts, shape_as_map);
  if (is_line) {
    figure.columns = 1;
    for (Chart& chart : figure.charts) {
      chart.width = 1100;
      chart.height = figure.charts.size() == 1 ? 600 : 380;
    }
  }
  return figure;
}

Figure autocorrelation_figure(const Look& look, const std::vector<View>& views) {
  constexpr double usual_lags = 100;
  constexpr double usual_range = 0.5;  // the peaks that a gap is chosen by are far below 1
  std::deque<GatherSource> sources;
  std::deque<Stream> streams;
  std::vector<View> correlated;
  for (const View& view : views) {
    const TimeAxis& time = view.stream.time;
    const std::size_t lags =
        std::min<double>(look.lags ? *look.lags / time.dt + 1.5 : usual_lags, time.samples);
    Stream& stream = streams.emplace_back(view.stream);
    stream.time.samples = lags;
    set_start_times(stream, std::array{0.0});
    stream.quantity = "Autocorrelation";
    stream.non_negative = false;
    sources.emplace_back([&, lags](const auto& visit) {
      view.source([&](const Gather& gather) { visit(autocorrelations(gather, look.time, lags)); });
    });
    correlated.push_back({sources.back(), stream, view.title});
  }
  Look of_lags = look;
  of_lags.style = Style::density;
  of_lags.time.reset();
  if (!look.range && !look.clip) of_lags.range = {-usual_range, usual_range};
  Figure figure = section_figure(of_lags, correlated);
  for (Chart& chart : figure.charts) {
    chart.y.label = "Lag (s)";
    chart.height = std::min(chart.height, 380.0);
  }
  return figure;
}

Figure trace_figure(const Look& look, const std::vector<View>& views) {
  std::vector<Line> lines;
  for (const View& view : views) {
    const Gather gather = first_gather(view.source);
    const std::span<const float> samples = samples_within(gather, 0, look.time);
    Line line{.label = view.title, .y = {samples.begin(), samples.end()}};
    for (const float& sample : samples) {
      const auto index = static_cast<double>(&sample - gather.trace(0).data());
      line.x.push_back(gather.header(0).start_time() + index * gather.dt());
    }
    lines.push_back(std::move(line));
  }
  Chart chart = line_chart(std::move(lines), "Time (s)", views[0].stream.quantity);
  chart.width = 900;
  chart.height = 320;
  if (look.range) std::tie(chart.y.last, chart.y.first) = std::tuple_cat(*look.range);
  return {.charts = {std::move(chart)}};
}

}  // namespace gatherflow::display
