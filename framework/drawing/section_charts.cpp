#include "drawing/section_charts.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <numeric>

#include "drawing/resample.hpp"

namespace gatherflow::drawing {
namespace {

// A palette has 255 shades, which leaves one level for a blank.
using Level = std::uint8_t;
constexpr Level blank_level = 255;

// The section on the frame's pixels, one row for each column of them, from 0 at `low` to 254 at
// `high`.
Matrix<Level> levels_of(const Section& section, double low, double high, const Canvas& canvas,
                        const Frame& frame) {
  constexpr float top = blank_level - 1;
  const Matrix<float> values =
      resample(section, frame.x, frame.y, canvas.pixels_in(frame.box.width),
               canvas.pixels_in(frame.box.height));
  // Single precision is quicker, and with the ends halved it cannot overflow.
  const auto half_low = static_cast<float>(low / 2);
  const auto half_span = static_cast<float>(high / 2 - low / 2);
  Matrix<Level> levels(values.rows(), values.columns());
  std::ranges::transform(values.values(), levels.values().begin(), [=](float value) {
    const float level = (value / 2 - half_low) / half_span * top + 0.5F;
    const auto inside = static_cast<Level>(std::min(std::max(0.0F, level), top));
    return std::isnan(value) ? blank_level : inside;
  });
  return levels;
}

// `colour_at(x, y)` for each pixel.
template <class ColourAt>
void paint_pixels(Canvas& canvas, const Box& box, const ColourAt& colour_at) {
  Matrix<Colour> pixels(canvas.pixels_in(box.height), canvas.pixels_in(box.width));
  for (std::size_t y = 0; y < pixels.rows(); ++y) {
    const std::span<Colour> row = pixels[y];
    for (std::size_t x = 0; x < row.size(); ++x) row[x] = colour_at(x, y);
  }
  canvas.image(box, pixels.panel());
}

void paint_marks(Canvas& canvas, const Frame& frame, const std::vector<Attachments::Mark>& marks) {
  constexpr Colour mark_colour = 0xE8272C;
  std::vector<Point> points;
  for (const Attachments::Mark& mark : marks) {
    points.push_back(frame.at(mark.coordinate, mark.time));
  }
  canvas.stroke(points, white, 1.2);
  for (const Point& point : points) {
    canvas.dot(point, 4, white);
    canvas.dot(point, 2.8, mark_colour);
  }
}

// Fills the lobes to the right of the base line.
void fill_peaks(Canvas& canvas, std::span<const Point> wiggle, double base) {
  if (wiggle.empty()) return;
  std::vector<Point> peaks{{base, wiggle.front().y}};
  for (std::size_t i = 0; i < wiggle.size(); ++i) {
    const Point& point = wiggle[i];
    if (i > 0 && (wiggle[i - 1].x > base) != (point.x > base)) {
      const Point& before = wiggle[i - 1];
      peaks.push_back(
          {base, std::lerp(before.y, point.y, (base - before.x) / (point.x - before.x))});
    }
    if (point.x > base) peaks.push_back(point);
  }
  peaks.push_back({base, wiggle.back().y});
  canvas.fill(peaks, black);
}

// Leaves out the points that lie within a hair of the line between their neighbours that stay.
// From each point that stays, the slopes that pass near all later points narrow down to nothing.
std::vector<Point> straightened(std::span<const Point> wiggle) {
  constexpr double hair = 0.04;  // points
  if (wiggle.size() < 3) return {wiggle.begin(), wiggle.end()};
  std::vector<Point> kept{wiggle.front()};
  double least = -HUGE_VAL;
  double greatest = HUGE_VAL;
  for (std::size_t i = 1; i < wiggle.size(); ++i) {
    const Point& point = wiggle[i];
    const auto slope = [&](double aside) {
      return (point.x + aside - kept.back().x) / (point.y - kept.back().y);
    };
    if (slope(0) < least || slope(0) > greatest) {
      kept.push_back(wiggle[i - 1]);
      least = -HUGE_VAL;
      greatest = HUGE_VAL;
    }
    least = std::max(least, slope(-hair));
    greatest = std::min(greatest, slope(hair));
  }
  kept.push_back(wiggle.back());
  return kept;
}

// `reach` is the excursion of a sample of `clip`, in points.
void paint_wiggle(Canvas& canvas, const Box& box, std::span<const float> trace, double base,
                  double reach, double clip) {
  constexpr double widest = 3;  // excursions of `reach`
  std::vector<Point> wiggle;
  for (std::size_t i = 0; i < trace.size(); ++i) {
    if (std::isnan(trace[i])) continue;
    wiggle.push_back({base + reach * std::clamp(trace[i] / clip, -widest, widest),
                      box.top + box.height * (static_cast<double>(i) + 0.5) / trace.size()});
  }
  wiggle = straightened(wiggle);
  fill_peaks(canvas, wiggle, base);
  canvas.stroke(wiggle, black, std::clamp(reach / 10, 0.4, 1.0));
}

void paint_wiggles(Canvas& canvas, const Frame& frame, const Section& section, double clip) {
  constexpr double closest = 2.5;  // points between traces
  constexpr double merged_pitch = 5;
  const Box& box = frame.box;
  const std::size_t height = canvas.pixels_in(2 * box.height);
  const double pitch = box.width * section.spacing() / std::abs(frame.x.last - frame.x.first);
  if (static_cast<double>(section.positions.size()) * closest <= box.width) {
    const Matrix<float> traces = resample_traces(section, frame.y, height);
    for (std::size_t i = 0; i < traces.rows(); ++i) {
      const double base = frame.at(section.positions[i], 0).x;
      paint_wiggle(canvas, box, traces[i], base, std::max(pitch, closest), clip);
    }
    return;
  }
  const auto count = static_cast<std::size_t>(box.width / merged_pitch);
  const Matrix<float> traces = resample(section, frame.x, frame.y, count, height);
  for (std::size_t i = 0; i < count; ++i) {
    const double base = box.left + box.width * (static_cast<double>(i) + 0.5) / count;
    paint_wiggle(canvas, box, traces[i], base, merged_pitch, clip);
  }
}

void widen_to(Axis& axis, const Axis& other) {
  const auto runs_up = [](const Axis& a) { return a.last > a.first; };
  if (axis.label != other.label || !axis.values.empty() || !other.values.empty() ||
      runs_up(axis) != runs_up(other)) {
    return;
  }
  const auto [low, high] = std::minmax({axis.first, axis.last, other.first, other.last});
  // Far apart, as two gathers along a line are, each would shrink to a sliver.
  if (high - low > std::abs(axis.last - axis.first) + std::abs(other.last - other.first)) return;
  const bool up = runs_up(axis);
  axis.first = up ? low : high;
  axis.last = up ? high : low;
}

}  // namespace

double clip_level(const Section& section, double percent) {
  constexpr std::size_t enough = 30'000;
  const std::span<const float> values = section.traces.values();
  std::vector<float> magnitudes;
  const auto collect = [&](std::size_t stride) {
    magnitudes.clear();
    for (std::size_t i = 0; i < values.size(); i += stride) {
      if (values[i] != 0 && std::isfinite(values[i])) magnitudes.push_back(std::abs(values[i]));
    }
  };
  // A sample of the values will do, if it has many of those that are clipped.
  std::size_t stride = values.size() / enough + 1;
  while (std::gcd(stride, section.traces.columns()) > 1) ++stride;
  collect(stride);
  if (stride > 1 && static_cast<double>(magnitudes.size()) * (1 - percent / 100) < 100) collect(1);
  if (magnitudes.empty()) return 0;
  const auto level =
      magnitudes.begin() + std::lround(percent / 100 * static_cast<double>(magnitudes.size() - 1));
  std::ranges::nth_element(magnitudes, level);
  return *level;
}

double usual_clip(const Section& section, const Stream& stream, bool as_wiggles) {
  if (section.positions.size() == 1) return clip_level(section, 100);
  // What matters in a transform or an envelope is its few highest peaks.
  const bool peaked = stream.non_negative || stream.domain != "traces";
  return clip_level(section, peaked || as_wiggles ? 99.8 : 99);
}

bool of_one_kind(const Stream& a, const Stream& b) {
  return a.domain == b.domain && a.quantity == b.quantity && a.non_negative == b.non_negative;
}

ColourScale scale_for(const Stream& stream, double clip) {
  if (clip <= 0) clip = 1;
  if (stream.non_negative) return {Palette::sequential, 0, clip, stream.quantity};
  return {Palette::grey, -clip, clip, stream.quantity};
}

Chart density_chart(Section section, const ColourScale& scale) {
  Chart chart{.x = section.x, .y = section.y, .colour_bar = scale};
  chart.paint = [data = std::make_shared<const Section>(std::move(section)), scale](
                    Canvas& canvas, const Frame& frame) {
    const Matrix<Level> levels = levels_of(*data, scale.low, scale.high, canvas, frame);
    std::array<Colour, blank_level + 1> colours{};
    *std::ranges::copy(shades_of(scale.palette), colours.begin()).out = white;
    paint_pixels(canvas, frame.box,
                 [&](std::size_t x, std::size_t y) { return colours[levels[x][y]]; });
    paint_marks(canvas, frame, data->marks);
  };
  return chart;
}

Chart wiggle_chart(Section section, double clip) {
  section.span_traces(1.5);
  Chart chart{.x = section.x, .y = section.y};
  chart.paint = [data = std::make_shared<const Section>(std::move(section)),
                 clip = clip > 0 ? clip : 1](Canvas& canvas, const Frame& frame) {
    paint_wiggles(canvas, frame, *data, clip);
    paint_marks(canvas, frame, data->marks);
  };
  return chart;
}

Chart trace_chart(Section section, const std::string& quantity, double clip) {
  // The frame is too narrow for more ticks than one at each end.
  const double reach = 1.1 * round_up(clip > 0 ? clip / 1.05 : 1);
  Chart chart{.x = {quantity, -reach, reach}, .y = section.y, .width = 150};
  chart.paint = [data = std::make_shared<const Section>(std::move(section))](Canvas& canvas,
                                                                             const Frame& frame) {
    const Box& box = frame.box;
    const Matrix<float> traces = resample_traces(*data, frame.y, canvas.pixels_in(2 * box.height));
    paint_wiggle(canvas, box, traces[0], frame.at(0, 0).x, box.width / 2, frame.x.last);
  };
  return chart;
}

Chart blend_chart(std::array<BlendChannel, 3> channels) {
  Chart chart{.x = channels[0].section.x, .y = channels[0].section.y};
  chart.legend = {
      {channels[0].label, 0xFF0000}, {channels[1].label, 0x00FF00}, {channels[2].label, 0x0000FF}};
  for (BlendChannel& part : channels) {
    for (float& value : part.section.traces.values()) value = std::abs(value);
  }
  chart.paint = [data = std::make_shared<const std::array<BlendChannel, 3>>(std::move(channels))](
                    Canvas& canvas, const Frame& frame) {
    std::vector<Matrix<Level>> levels;
    for (const BlendChannel& part : *data) {
      levels.push_back(levels_of(part.section, part.low, part.high, canvas, frame));
    }
    paint_pixels(canvas, frame.box, [&](std::size_t x, std::size_t y) {
      if (std::max({levels[0][x][y], levels[1][x][y], levels[2][x][y]}) == blank_level)
        return white;
      const auto light = [&](std::size_t c) { return levels[c][x][y] * 255U / (blank_level - 1); };
      return rgb(light(0), light(1), light(2));
    });
  };
  return chart;
}

void share_axes(std::vector<Chart>& charts) {
  for (Chart& chart : charts) {
    for (const Chart& other : charts) {
      widen_to(chart.x, other.x);
      widen_to(chart.y, other.y);
    }
  }
}

}  // namespace gatherflow::drawing
