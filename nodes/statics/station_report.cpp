#include "statics/station_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/positions.hpp"
#include "drawing/line_chart.hpp"

namespace gatherflow::statics {
namespace {

constexpr Both<const char*> side_names{"Sources", "Receivers"};
constexpr const char* shift_label = "Shift (ms)";

struct Mark {
  Place place;
  double milliseconds;
};

drawing::Chart curves(const Both<std::vector<Mark>>& marks, Place course, const std::string& unit) {
  std::vector<drawing::Line> lines;
  for (const std::size_t side : {0U, 1U}) {
    std::map<double, double> by_distance;
    for (const Mark& mark : marks[side]) by_distance[along(mark.place, course)] = mark.milliseconds;
    drawing::Line& line = lines.emplace_back(drawing::Line{side_names[side], {}, {}});
    for (const auto& [distance, shift] : by_distance) {
      line.x.push_back(distance);
      line.y.push_back(shift);
    }
  }
  drawing::Chart chart = line_chart(
      std::move(lines), drawing::with_unit("Distance along the line", unit), shift_label);
  chart.width = 900;
  chart.height = 320;
  return chart;
}

drawing::Chart map_of(std::vector<Mark> marks, Place low, Place high, double largest,
                      const std::string& unit) {
  using namespace drawing;
  constexpr double side = 480;
  const double radius = std::clamp(side / 3 / std::sqrt(marks.size()), 1.5, 5.0);
  const Place centre = (low + high) / 2.0;
  const double half = 0.53 * std::max((high - low).real(), (high - low).imag());
  const auto paint = [marks = std::move(marks), radius, largest](Canvas& canvas,
                                                                 const Frame& frame) {
    const Shades& shades = shades_of(Palette::diverging);
    canvas.fill(frame.box, faint);
    for (const auto [place, shift] : marks) {
      canvas.dot(frame.at(place.real(), place.imag()), radius,
                 shades.at(std::lround((shift / largest + 1) / 2 * (shades.size() - 1))));
    }
  };
  return {.x = {with_unit("x", unit), centre.real() - half, centre.real() + half},
          .y = {with_unit("y", unit), centre.imag() + half, centre.imag() - half},
          .paint = paint,
          .colour_bar = ColourScale{Palette::diverging, -largest, largest, shift_label},
          .width = side,
          .height = side};
}

}  // namespace

std::string table_rows(const Layout& layout, const Both<std::vector<double>>& shifts) {
  std::map<std::array<double, 2>, std::array<double, 4>> rows;
  for (const std::size_t side : {0U, 1U}) {
    for (std::size_t i = 0; i < shifts[side].size(); ++i) {
      const Stations::Station& station = layout.stations(side).all()[i];
      auto& row = rows[{station.place.real(), station.place.imag()}];
      row.at(side) = shifts[side][i];
      row.at(2 + side) = static_cast<double>(station.traces);
    }
  }
  std::string text;
  for (const auto& [place, row] : rows)
    text += fmt::format("{},{},{:.7f},{:.7f},{},{}\n", place[0], place[1], row[0], row[1], row[2],
                        row[3]);
  return text;
}

drawing::Figure station_figure(const Layout& layout, const Both<std::vector<double>>& shifts,
                               const std::string& distance_unit) {
  Both<std::vector<Mark>> marks;
  std::vector<Place> places;
  double largest = 1e-3;
  for (const std::size_t side : {0U, 1U}) {
    for (std::size_t i = 0; i < shifts[side].size(); ++i) {
      if (layout.stations(side).all()[i].traces == 0) continue;
      places.push_back(layout.stations(side).all()[i].place);
      marks[side].push_back({places.back(), 1000 * shifts[side][i]});
      largest = std::max(largest, std::abs(1000 * shifts[side][i]));
    }
  }
  if (places.empty()) return {.title = "No trace is live in the window"};
  const auto range_along = [&](Place direction) {
    const auto [low, high] =
        std::ranges::minmax(places, {}, [&](Place place) { return along(place, direction); });
    return std::array{along(low, direction), along(high, direction)};
  };
  Place course = principal_axis(places);
  if (course.real() + course.imag() < 0) course = -course;
  const auto [first, last] = range_along(course);
  const auto [left, right] = range_along(course * Place(0, 1));
  constexpr double widest_line = 0.15;  // over its length
  drawing::Figure figure{.title = "Residual statics"};
  if (right - left <= widest_line * (last - first)) {
    figure.charts.push_back(curves(marks, course, distance_unit));
    return figure;
  }
  const auto [west, east] = range_along(1);
  const auto [south, north] = range_along({0, 1});
  for (const std::size_t side : {0U, 1U}) {
    figure.charts.push_back(
        map_of(marks[side], {west, south}, {east, north}, largest, distance_unit));
    figure.charts.back().title = side_names[side];
  }
  return figure;
}

}  // namespace gatherflow::statics
