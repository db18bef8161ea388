#include "drawing/line_chart.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gatherflow::drawing {
namespace {

// From the least value to the greatest, and `margin` of that more at each end.
Axis axis_over(const std::vector<Line>& lines, std::vector<double> Line::*coordinates,
               std::string label, double margin) {
  double low = std::numeric_limits<double>::infinity();
  double high = -low;
  bool whole = true;
  for (const Line& line : lines) {
    for (const double value : line.*coordinates) {
      if (!std::isfinite(value)) continue;
      low = std::min(low, value);
      high = std::max(high, value);
      whole = whole && value == std::round(value);
    }
  }
  if (low > high) low = high = 0;
  double beyond = margin * (high - low);
  if (high - low <= 1e-6 * std::abs(high)) beyond = whole ? 1 : 0.1 * std::abs(high);
  return {.label = std::move(label), .first = low - beyond, .last = high + beyond, .whole = whole};
}

// Of the points that share a narrow strip, only the highest and the lowest can be seen.
std::vector<Point> visible_points(std::span<const Point> points) {
  constexpr double strip = 0.5;
  std::vector<Point> visible;
  for (auto first = points.begin(); first != points.end();) {
    const auto end = std::find_if(first + 1, points.end(),
                                  [&](const Point& p) { return std::abs(p.x - first->x) > strip; });
    const auto [top, bottom] = std::ranges::minmax_element(first, end, {}, &Point::y);
    visible.push_back(*std::min(top, bottom));
    if (top != bottom) visible.push_back(*std::max(top, bottom));
    first = end;
  }
  return visible;
}

void paint_line(Canvas& canvas, const Frame& frame, const Line& line, Colour colour) {
  constexpr std::size_t most_dots = 30;
  constexpr double far = 1e5;  // points; Cairo's coordinates have 24 bits
  std::vector<Point> run;
  for (std::size_t i = 0; i <= line.x.size(); ++i) {
    if (i < line.x.size() && std::isfinite(line.y[i])) {
      const Point point = frame.at(line.x[i], line.y[i]);
      run.push_back({std::clamp(point.x, -far, far), std::clamp(point.y, -far, far)});
      continue;
    }
    const bool dense = static_cast<double>(run.size()) > frame.box.width / 2;
    canvas.stroke(visible_points(run), colour, dense ? 1.1 : 1.6);
    if (line.x.size() <= most_dots || run.size() == 1) {
      for (const Point& point : run) canvas.dot(point, 2.5, colour);
    }
    run.clear();
  }
}

}  // namespace

Chart line_chart(std::vector<Line> lines, std::string x_label, std::string y_label) {
  Chart chart{.x = axis_over(lines, &Line::x, std::move(x_label), 0),
              .y = axis_over(lines, &Line::y, std::move(y_label), 0.06),
              .grid = true,
              .width = 720,
              .height = 380};
  std::swap(chart.y.first, chart.y.last);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    if (!lines[i].label.empty()) chart.legend.push_back({lines[i].label, curve_colour(i)});
  }
  chart.paint = [lines = std::move(lines)](Canvas& canvas, const Frame& frame) {
    for (std::size_t i = 0; i < lines.size(); ++i) {
      paint_line(canvas, frame, lines[i], curve_colour(i));
    }
  };
  return chart;
}

}  // namespace gatherflow::drawing
