// The styles that draw spectra, in decibels below the highest peak.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/stream_facts.hpp"
#include "display/numerics/spectra.hpp"
#include "display/styles.hpp"
#include "drawing/line_chart.hpp"
#include "drawing/section_charts.hpp"

namespace gatherflow::display {
namespace {

using namespace drawing;

constexpr const char* decibel_label = "Amplitude (dB)";
constexpr const char* frequency_label = "Frequency (Hz)";

// Turns each series of amplitudes into decibels below its own peak, or below the highest of all.
template <class T>
void to_decibels(const std::vector<std::span<T>>& series, bool shared) {
  constexpr double least = 1e-10;
  std::vector<double> peaks;
  for (const std::span<T> values : series) peaks.push_back(std::ranges::max(values));
  if (shared) peaks.assign(peaks.size(), std::ranges::max(peaks));
  for (std::size_t i = 0; i < series.size(); ++i) {
    for (T& value : series[i]) {
      value = 20 * std::log10(std::max(least, peaks[i] > 0 ? value / peaks[i] : 0));
    }
  }
}

// The root mean square over the live traces, times the sample interval so that inputs that are
// sampled differently can be compared.
Line mean_spectrum(const Look& look, const View& view) {
  TraceSpectrum transform(view.stream.time.samples);
  Line line{.label = view.title, .y = std::vector<double>(transform.bins())};
  double live = 0;
  view.source([&](const Gather& gather) {
    for (std::size_t i = 0; i < gather.trace_count(); ++i) {
      if (!gather.is_live(i)) continue;
      const std::span<const Complex> spectrum = transform.of(samples_within(gather, i, look.time));
      for (std::size_t f = 0; f < spectrum.size(); ++f) {
        line.y[f] += std::norm(std::complex<double>(spectrum[f]));
      }
      ++live;
    }
  });
  const double dt = view.stream.time.dt;
  for (std::size_t f = 0; f < line.y.size(); ++f) {
    line.x.push_back(static_cast<double>(f) * transform.bin_width() / dt);
    line.y[f] = dt * std::sqrt(line.y[f] / std::max(live, 1.0));
  }
  return line;
}

std::string wavenumber_label(const Section& traces, const Stream& stream) {
  for (const Key key : Key::all()) {
    const bool distance = key == keys::offset || key.scale == Key::Scale::coordinate;
    if (header_label(key, stream) != traces.x.label || !traces.x.values.empty()) continue;
    if (!distance) return fmt::format("Wavenumber (cycles/{})", key.name);
    return with_unit("Wavenumber", stream.distance_unit.empty() ? "" : "1/" + stream.distance_unit);
  }
  return "Wavenumber (cycles/trace)";
}

Section fk_section(const Look& look, const View& view) {
  constexpr std::size_t most_traces = 1024;  // with these, more than a picture resolves
  constexpr std::size_t most_samples = 4096;
  const Section traces =
      make_section(view.source, view.stream, {look.x, look.time, most_traces, most_samples});

  // Twice as fine as the aperture resolves, out to the Nyquist wavenumber of the usual spacing.
  const double nyquist = 0.5 / traces.spacing();
  const double aperture = std::abs(traces.positions.back() - traces.positions.front());
  const long half = std::lround(std::clamp(2 * nyquist * aperture, 128.0, 512.0));
  Section fk{.x = {wavenumber_label(traces, view.stream), -nyquist, nyquist}};
  for (long k = -half; k <= half; ++k) fk.positions.push_back(nyquist * k / half);

  const TraceSpectrum transform(traces.traces.columns());
  fk.step = transform.bin_width() / traces.step;
  const auto [low, high] = look.frequency.value_or(Interval{0, 0.5 / traces.step});
  fk.y = {frequency_label, high, low};
  const std::size_t bins = std::min<double>(transform.bins(), high / fk.step + 2);
  fk.traces = fk_amplitude(traces.traces.panel(), traces.positions, fk.positions, bins);
  for (float& value : fk.traces.values()) value *= traces.step;
  return fk;
}

// An edge is the line on which the frequency is the velocity times the wavenumber.
void draw_fan(Chart& chart, std::array<double, 2> velocities) {
  chart.paint = [paint = std::move(chart.paint), velocities](Canvas& canvas, const Frame& frame) {
    paint(canvas, frame);
    const double top = std::max(frame.y.first, frame.y.last);
    for (const double velocity : velocities) {
      if (velocity == 0) continue;
      const double k = std::min(top / velocity, std::abs(frame.x.last));
      const std::array edge{frame.at(-k, k * velocity), frame.at(0, 0), frame.at(k, k * velocity)};
      canvas.stroke(edge, black, 3);
      canvas.stroke(edge, white, 1.5);
    }
  };
}

}  // namespace

Figure spectrum_figure(const Look& look, const std::vector<View>& views) {
  std::vector<Line> lines;
  for (const View& view : views) lines.push_back(mean_spectrum(look, view));
  std::vector<std::span<double>> amplitudes;
  for (Line& line : lines) amplitudes.emplace_back(line.y);
  to_decibels(amplitudes, look.shared_scale);

  Chart chart = line_chart(std::move(lines), frequency_label, decibel_label);
  std::tie(chart.y.last, chart.y.first) = std::tuple_cat(look.range.value_or(Interval{-60, 3}));
  if (look.frequency) std::tie(chart.x.first, chart.x.last) = std::tuple_cat(*look.frequency);
  return {.charts = {std::move(chart)}};
}

Figure fk_figure(const Look& look, const std::vector<View>& views) {
  std::vector<Section> sections;
  for (const View& view : views) sections.push_back(fk_section(look, view));
  std::vector<std::span<float>> amplitudes;
  for (Section& section : sections) amplitudes.push_back(section.traces.values());
  to_decibels(amplitudes, look.shared_scale);

  const auto [low, high] = look.range.value_or(Interval{-50, 0});
  const ColourScale scale{look.palette.value_or(Palette::sequential), low, high, decibel_label};
  std::optional<std::array<double, 2>> fan;
  for (const Look::Input& input : look.inputs) fan = fan ? fan : fan_applied(input.stream);
  std::vector<Chart> charts;
  for (std::size_t i = 0; i < views.size(); ++i) {
    // Else the deepest notches would ring when they are interpolated.
    for (float& value : sections[i].traces.values()) value = std::max<float>(value, low);
    charts.push_back(density_chart(std::move(sections[i]), scale));
    charts.back().title = views[i].title;
    charts.back().height = 480;
    const bool is_by_distance = charts.back().x.label.find("cycles/") == std::string::npos;
    if (fan && is_by_distance) draw_fan(charts.back(), fan_applied(views[i].stream).value_or(*fan));
  }
  return in_grid(look, std::move(charts), views.size() / look.inputs.size());
}

}  // namespace gatherflow::display
