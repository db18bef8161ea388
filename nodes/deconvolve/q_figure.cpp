#include "deconvolve/q_figure.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "drawing/line_chart.hpp"

namespace gatherflow::deconvolution {
namespace {

drawing::Chart absorption_chart(const EstimatedLayer& layer, const QFit& fit) {
  drawing::Line measured{"Each window"};
  double total = 0;
  double time = 0;
  double absorption = 0;
  for (const QFit::Window& window : fit.windows) {
    measured.x.push_back(window.time);
    measured.y.push_back(1000 * window.absorption_time);
    total += window.weight;
    time += window.weight * window.time;
    absorption += window.weight * window.absorption_time;
  }
  const auto line_of = [&](const char* label, double q) {
    drawing::Line line{fmt::format("{} {:.0f}", label, q), {measured.x.front(), measured.x.back()}};
    for (const double x : line.x)
      line.y.push_back(1000 * (absorption / total + (x - time / total) / q));
    return line;
  };
  std::vector lines{measured, line_of("Q =", layer.layer.q)};
  if (std::isfinite(inverse_q_margin(fit))) {
    lines.push_back(line_of("At least", layer.range[0]));
    lines.push_back(line_of("At most", layer.range[1]));
  }
  drawing::Chart chart = drawing::line_chart(lines, "Time (s)", "Absorption time t* (ms)");
  chart.title = fmt::format("From {:g} s", layer.layer.time);
  return chart;
}

drawing::Chart spectra_chart(const QFit& fit, const WindowSpectra& spectra) {
  constexpr double least_power = 1e-4;  // the fit passes over what is weaker
  std::vector<drawing::Line> lines;
  const auto add = [&](std::string label, const std::vector<double>& power) {
    drawing::Line& line = lines.emplace_back(drawing::Line{std::move(label)});
    for (std::size_t k = 0; k < power.size(); ++k) {
      line.x.push_back(spectra.frequency(k));
      line.y.push_back(10 * std::log10(std::max(power[k], least_power)));
    }
  };
  const std::size_t inset = fit.windows.size() / 6;
  for (const std::size_t w : {inset, fit.windows.size() - 1 - inset}) {
    add(fmt::format("At {:.2f} s", fit.windows[w].time), fit.windows[w].power);
    add("Its fit", fit.windows[w].fitted);
  }
  drawing::Chart chart = drawing::line_chart(lines, "Frequency (Hz)", "Power (dB)");
  chart.title = "Two of its windows";
  return chart;
}

}  // namespace

drawing::Figure q_figure(const std::vector<EstimatedLayer>& layers, const WindowSpectra& spectra) {
  drawing::Figure figure{.title = "The fit of Q", .columns = 2};
  for (const EstimatedLayer& layer : layers) {
    if (!layer.fit) continue;
    figure.charts.push_back(absorption_chart(layer, *layer.fit));
    figure.charts.push_back(spectra_chart(*layer.fit, spectra));
  }
  if (figure.charts.empty()) return {.title = "Too few windows hold signal to fit Q"};
  return figure;
}

}  // namespace gatherflow::deconvolution
