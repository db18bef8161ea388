#include "survey/survey_maps.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <vector>

#include "core/positions.hpp"
#include "core/stream_facts.hpp"
#include "drawing/line_chart.hpp"

namespace gatherflow::survey {
namespace {

using drawing::Canvas;
using drawing::Chart;
using drawing::Frame;

constexpr double map_side = 760;  // points

// Neighbouring bins of one row, each with so many of a gather's live traces.
struct BinRun {
  std::int32_t row;
  std::int32_t first;
  std::int32_t bins;
  std::int32_t traces;
};

std::vector<BinRun> runs_of(std::vector<std::array<std::int32_t, 2>> bins) {
  std::ranges::sort(bins);
  std::vector<BinRun> runs;
  for (auto bin = bins.begin(); bin != bins.end();) {
    const auto next = std::upper_bound(bin, bins.end(), *bin);
    const BinRun one{(*bin)[0], (*bin)[1], 1, static_cast<std::int32_t>(next - bin)};
    if (!runs.empty() && runs.back().row == one.row && runs.back().traces == one.traces &&
        std::int64_t{runs.back().first} + runs.back().bins == one.first) {
      ++runs.back().bins;
    } else {
      runs.push_back(one);
    }
    bin = next;
  }
  return runs;
}

struct Extent {
  Place low{HUGE_VAL, HUGE_VAL};
  Place high = -low;

  void include(Place place) {
    low = {std::min(low.real(), place.real()), std::min(low.imag(), place.imag())};
    high = {std::max(high.real(), place.real()), std::max(high.imag(), place.imag())};
  }
  Place size() const { return high - low; }
  double longer_side() const { return std::max(size().real(), size().imag()); }
};

// Of the places that would fall on one spot of the map, the first.
struct Dots {
  std::string label;
  drawing::Colour colour;
  double radius;
  std::vector<Place> places = {};
  std::set<std::pair<int, int>> spots = {};

  void add(Place place, const Extent& extent) {
    const Place spot = (place - extent.low) / extent.longer_side() * (map_side / 2);
    if (spots.emplace(spot.real(), spot.imag()).second) places.push_back(place);
  }
};

Chart station_chart(const std::array<Dots, 3>& kinds, std::span<const Place> line,
                    const Extent& extent, const std::string& unit) {
  const double longer = extent.longer_side();
  const Place half(std::max(extent.size().real(), longer / 3) / 2 + longer / 30,
                   std::max(extent.size().imag(), longer / 3) / 2 + longer / 30);
  const Place centre = (extent.low + extent.high) / 2.0;
  const auto paint = [&kinds, line](Canvas& canvas, const Frame& frame) {
    for (const Dots& dots : kinds) {
      for (const Place place : dots.places)
        canvas.dot(frame.at(place.real(), place.imag()), dots.radius, dots.colour);
    }
    std::vector<drawing::Point> path;
    for (const Place corner : line) path.push_back(frame.at(corner.real(), corner.imag()));
    if (!path.empty()) canvas.stroke(path, drawing::ink, 1);
  };
  Chart chart{.title = "Stations",
              .x = {drawing::with_unit("x", unit), (centre - half).real(), (centre + half).real()},
              .y = {drawing::with_unit("y", unit), (centre + half).imag(), (centre - half).imag()},
              .paint = paint,
              .width = 2 * half.real() / longer * map_side,
              .height = 2 * half.imag() / longer * map_side};
  for (const Dots& dots : kinds) chart.legend.push_back({dots.label, dots.colour});
  if (!line.empty()) chart.legend.push_back({"Line of bins"});
  return chart;
}

// `extent` has columns along x and rows along y. A cell of `fold` stands for `merged` of each.
Chart fold_chart(const Matrix<double>& fold, const Extent& extent, Place merged, bool is_volume) {
  if (!is_volume) {
    drawing::Line line{"", {}, {fold[0].begin(), fold[0].end()}};
    for (std::size_t i = 0; i < line.y.size(); ++i)
      line.x.push_back(extent.low.real() + i * merged.real());
    Chart chart = drawing::line_chart({std::move(line)}, "CDP", "Fold");
    chart.y.last = 0;
    chart.width = map_side;
    chart.height = map_side / 3;
    return chart;
  }
  const double most = std::ranges::max(fold.values());
  const auto paint = [&fold, most](Canvas& canvas, const Frame& frame) {
    const drawing::Shades& shades = shades_of(drawing::Palette::sequential);
    Matrix<drawing::Colour> pixels(canvas.pixels_in(frame.box.height),
                                   canvas.pixels_in(frame.box.width));
    for (std::size_t y = 0; y < pixels.rows(); ++y) {
      for (std::size_t x = 0; x < pixels.columns(); ++x) {
        const double value = fold[fold.rows() - 1 - y * fold.rows() / pixels.rows()]
                                 [x * fold.columns() / pixels.columns()];
        pixels[y][x] = value == 0 ? drawing::white
                                  : shades.at(std::lround(value / most * (shades.size() - 1)));
      }
    }
    canvas.image(frame.box, pixels.panel());
  };
  const Place low = extent.low - Place(0.5, 0.5);
  return {.title = "Fold",
          .x = {.label = "Crossline",
                .first = low.real(),
                .last = low.real() + merged.real() * fold.columns(),
                .whole = true},
          .y = {.label = "Inline",
                .first = low.imag() + merged.imag() * fold.rows(),
                .last = low.imag(),
                .whole = true},
          .paint = paint,
          .colour_bar = drawing::ColourScale{drawing::Palette::sequential, 0, most, "Fold"},
          .width = map_side,
          .height = map_side * std::clamp(1.0 * fold.rows() / fold.columns(), 1.0 / 3, 1.0)};
}

}  // namespace

SurveyMaps::SurveyMaps(Plan& plan)
    : unit_(plan.output().distance_unit),
      is_volume_(is_constant(plan.output(), keys::iline) == false &&
                 is_constant(plan.output(), keys::xline) == false),
      ends_(plan.spool()),
      runs_(plan.spool()),
      stations_(plan, "station_map", "Stations"),
      fold_(plan, "fold_map", "Fold") {}

void SurveyMaps::note(Step& step, const Gather& gather) const {
  if (!step.observed() && !stations_.has_file() && !fold_.has_file()) return;
  constexpr std::size_t most_ends = 500;
  const std::size_t stride = gather.trace_count() / most_ends + 1;
  std::vector<Ends> ends;
  std::vector<std::array<std::int32_t, 2>> bins;
  for (std::size_t i = 0; i < gather.trace_count(); ++i) {
    if (!gather.is_live(i)) continue;
    const TraceHeader& header = gather.header(i);
    // Successive shots show other channels of a large spread.
    if ((i + header.raw(keys::fldr)) % stride == 0 && ends_of(header).are_set())
      ends.push_back(ends_of(header));
    bins.push_back({is_volume_ ? header.raw(keys::iline) : 0,
                    header.raw(is_volume_ ? keys::xline : keys::cdp)});
  }
  const auto write = [&](Output spool, const auto& array) {
    RecordWriter record;
    record.put_array(array);
    step.write(spool, record.bytes());
  };
  write(ends_, ends);
  write(runs_, runs_of(std::move(bins)));
}

void SurveyMaps::draw(Finish& finish, std::span<const Place> line) const {
  if (stations_.is_wanted(finish)) draw_stations(finish, line);
  draw_fold(finish);
}

void SurveyMaps::draw_stations(Finish& finish, std::span<const Place> line) const {
  const auto for_each_trace = [&](const auto& visit) {
    finish.read(ends_, [&](RecordReader record) {
      std::ranges::for_each(record.take_array<Ends>(), visit);
    });
  };
  Extent extent;
  for_each_trace([&](const Ends& ends) {
    extent.include(ends.source);
    extent.include(ends.receiver);
  });
  if (!(extent.longer_side() > 0)) {
    if (stations_.has_file()) throw DataError("the traces have no coordinates for station_map");
    return;
  }
  std::array kinds{Dots{"Midpoints", drawing::rgb(200, 200, 200), 1.2},
                   Dots{"Receivers", drawing::curve_colour(0), 2.2},
                   Dots{"Sources", drawing::curve_colour(1), 1.6}};
  for_each_trace([&](const Ends& ends) {
    kinds[0].add(ends.midpoint(), extent);
    kinds[1].add(ends.receiver, extent);
    kinds[2].add(ends.source, extent);
  });
  stations_.draw(finish, {.charts = {station_chart(kinds, line, extent, unit_)}});
}

void SurveyMaps::draw_fold(Finish& finish) const {
  const auto for_each_run = [&](const auto& visit) {
    finish.read(runs_, [&](RecordReader record) {
      std::ranges::for_each(record.take_array<BinRun>(), visit);
    });
  };
  Extent extent;
  for_each_run([&](const BinRun& run) {
    extent.include(Place(run.first, run.row));
    extent.include(Place(run.first + (run.bins - 1.0), run.row));
  });
  if (!(extent.longer_side() > 0)) {
    if (fold_.has_file()) throw DataError("the traces have no bins for fold_map; give bin or grid");
    return;
  }
  const double most_cells =
      is_volume_ ? 1500 : 1e5;  // along an axis; beyond that, bins are averaged
  const Place merged(std::floor(extent.size().real() / most_cells) + 1,
                     std::floor(extent.size().imag() / most_cells) + 1);
  const auto cell = [](double distance, double bins) {
    return static_cast<std::size_t>(distance / bins);
  };
  Matrix<double> fold(cell(extent.size().imag(), merged.imag()) + 1,
                      cell(extent.size().real(), merged.real()) + 1);
  for_each_run([&](const BinRun& run) {
    const std::span row = fold[cell(run.row - extent.low.imag(), merged.imag())];
    for (std::int32_t k = 0; k < run.bins; ++k)
      row[cell(run.first + k - extent.low.real(), merged.real())] +=
          run.traces / (merged.real() * merged.imag());
  });
  if (merged == Place(1, 1)) finish.total("greatest fold", std::ranges::max(fold.values()));
  if (fold_.is_wanted(finish))
    fold_.draw(finish, {.charts = {fold_chart(fold, extent, merged, is_volume_)}});
}

}  // namespace gatherflow::survey
