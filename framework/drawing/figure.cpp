#include "drawing/figure.hpp"

#include <algorithm>
#include <cmath>

namespace gatherflow::drawing {
namespace {

constexpr Font tick_font{12};
constexpr Font label_font{13};
constexpr Font chart_title_font{14};
constexpr Font figure_title_font{16, true};

// In points.
constexpr double page_margin = 12;
constexpr double chart_gap = 22;
constexpr double tick_length = 4;
constexpr double line_height = 22;
constexpr double bar_gap = 14;
constexpr double bar_width = 14;
constexpr double smallest_frame = 20;

// Cuts a text that is too long for its place.
std::string fitted(Canvas& canvas, std::string text, Font font, double width) {
  constexpr std::size_t longest = 1000;
  std::ranges::replace(text, '\n', ' ');
  if (text.size() < longest && canvas.text_width(text, font) <= width) return text;
  while (!text.empty() && (text.size() > longest || canvas.text_width(text + "…", font) > width)) {
    while (text.size() > 1 && (text.back() & 0xC0) == 0x80) text.pop_back();  // inside a character
    text.pop_back();
  }
  return text + "…";
}

double widest_tick(Canvas& canvas, const std::vector<Tick>& ticks) {
  double widest = 0;
  for (const Tick& tick : ticks) widest = std::max(widest, canvas.text_width(tick.text, tick_font));
  return widest;
}

std::vector<Tick> vertical_ticks(const Axis& axis, double height) {
  return ticks_of(axis, static_cast<std::size_t>(std::clamp(height / 30, 3.0, 11.0)));
}

// The room that a vertical axis takes beside its frame, whatever the frame's height.
double vertical_axis_width(Canvas& canvas, const Axis& axis) {
  return tick_length + 4 + widest_tick(canvas, ticks_of(axis, 11)) + line_height + 2;
}

std::vector<Tick> horizontal_ticks(Canvas& canvas, const Axis& axis, double width) {
  for (std::size_t most = 11;; --most) {
    std::vector<Tick> ticks = ticks_of(axis, most);
    if (most == 2 || ticks.size() < 2) return ticks;
    double pitch = width;
    for (std::size_t i = 1; i < ticks.size(); ++i) {
      const double share = axis.share(ticks[i].coordinate) - axis.share(ticks[i - 1].coordinate);
      pitch = std::min(pitch, width * std::abs(share));
    }
    if (pitch >= std::max(widest_tick(canvas, ticks) + 16, 44.0)) return ticks;
  }
}

Axis axis_of(const ColourScale& scale) { return {scale.label, scale.high, scale.low}; }

// `side` is -1 for the left of the box and 1 for its right.
void draw_vertical_axis(Canvas& canvas, const Box& box, const Axis& axis, double side, bool named) {
  const double edge = side < 0 ? box.left - 1 : box.right();
  const std::vector<Tick> ticks = vertical_ticks(axis, box.height);
  for (const Tick& tick : ticks) {
    const double y = box.top + box.height * axis.share(tick.coordinate);
    canvas.rule({edge, y}, {edge + side * tick_length, y}, ink);
    if (!named) continue;
    canvas.text(tick.text, {edge + side * (tick_length + 4), y},
                side < 0 ? Align::end : Align::start, tick_font);
  }
  if (!named) return;
  const double x = edge + side * (tick_length + 8 + widest_tick(canvas, ticks) + line_height / 2);
  canvas.text(fitted(canvas, axis.label, label_font, box.height + line_height),
              {x, box.top + box.height / 2}, Align::middle, label_font, true);
}

// Numbers may reach `left` and `right` past the frame.
void draw_horizontal_axis(Canvas& canvas, const Box& box, const Axis& axis, double left,
                          double right) {
  for (const Tick& tick : horizontal_ticks(canvas, axis, box.width)) {
    const double x = box.left + box.width * axis.share(tick.coordinate);
    canvas.rule({x, box.bottom()}, {x, box.bottom() + tick_length}, ink);
    // A number at the frame's end is moved in, clear of the next chart's.
    const double half = canvas.text_width(tick.text, tick_font) / 2 + 3;
    const double centre = std::min(std::max(x, box.left - left + half), box.right() + right - half);
    canvas.text(tick.text, {centre, box.bottom() + tick_length + 11}, Align::middle, tick_font);
  }
  canvas.text(fitted(canvas, axis.label, label_font, box.width + chart_gap),
              {box.left + box.width / 2, box.bottom() + 1.7 * line_height}, Align::middle,
              label_font);
}

void draw_grid(Canvas& canvas, const Frame& frame) {
  const Box& box = frame.box;
  for (const Tick& tick : horizontal_ticks(canvas, frame.x, box.width)) {
    const double x = frame.at(tick.coordinate, 0).x;
    canvas.rule({x, box.top}, {x, box.bottom()}, faint);
  }
  for (const Tick& tick : vertical_ticks(frame.y, box.height)) {
    const double y = frame.at(0, tick.coordinate).y;
    canvas.rule({box.left, y}, {box.right(), y}, faint);
  }
}

void draw_colour_bar(Canvas& canvas, const Box& beside, const ColourScale& scale) {
  const Box box{canvas.snap(beside.right() + bar_gap), beside.top, canvas.snap(bar_width),
                beside.height};
  const Shades& shades = shades_of(scale.palette);
  Matrix<Colour> pixels(canvas.pixels_in(box.height), canvas.pixels_in(box.width));
  for (std::size_t y = 0; y < pixels.rows(); ++y) {
    std::ranges::fill(pixels[y], shades[shades.size() - 1 - y * shades.size() / pixels.rows()]);
  }
  canvas.image(box, pixels.panel());
  canvas.outline(box, ink);
  draw_vertical_axis(canvas, box, axis_of(scale), 1, true);
}

// A legend stands beside its chart, where it hides no data.
constexpr double legend_key_width = 24;
constexpr double longest_legend_text = 220;

double legend_width(Canvas& canvas, const std::vector<LegendEntry>& legend) {
  double widest = 0;
  for (const LegendEntry& entry : legend) {
    widest = std::max(widest, canvas.text_width(entry.text, label_font));
  }
  return bar_gap + legend_key_width + std::min(widest, longest_legend_text);
}

void draw_legend(Canvas& canvas, const Box& beside, const std::vector<LegendEntry>& legend) {
  const double left = beside.right() + bar_gap;
  double y = beside.top + line_height / 2;
  for (const LegendEntry& entry : legend) {
    canvas.fill({canvas.snap(left), canvas.snap(y - 3), legend_key_width - 6, 6}, entry.colour);
    canvas.text(fitted(canvas, entry.text, label_font, longest_legend_text),
                {left + legend_key_width, y}, Align::start, label_font);
    y += line_height;
  }
}

// A row or a column of the grid: a frame with room on both sides.
struct Track {
  double before = 0;
  double frame = 0;
  double after = 0;
};

double total_length(const std::vector<Track>& tracks) {
  double length = 2 * page_margin;
  for (const Track& track : tracks) length += track.before + track.frame + track.after;
  return length;
}

// Stretches the frames to fill `length`.
void stretch(std::vector<Track>& tracks, double length) {
  double frames = 0;
  for (const Track& track : tracks) frames += track.frame;
  const double factor = 1 + (length - total_length(tracks)) / frames;
  for (Track& track : tracks) track.frame = std::max(smallest_frame, track.frame * factor);
}

double frame_start(const std::vector<Track>& tracks, std::size_t index) {
  double start = page_margin + tracks[index].before;
  for (std::size_t i = 0; i < index; ++i) {
    start += tracks[i].before + tracks[i].frame + tracks[i].after;
  }
  return start;
}

class Layout {
 public:
  explicit Layout(const Figure& figure) : figure_(figure) {
    const std::size_t count = std::max<std::size_t>(figure.charts.size(), 1);
    columns_.resize(figure.columns == 0 ? count : std::min(figure.columns, count));
    rows_.resize((count + columns_.size() - 1) / columns_.size());
    Canvas ruler(Format::png, 1, 1, 1);
    for (std::size_t i = 0; i < figure.charts.size(); ++i) make_room(ruler, i);
    if (figure.charts.empty()) {
      columns_[0].frame = ruler.text_width(figure.title, figure_title_font) + line_height;
      rows_[0].frame = smallest_frame;
    }
    if (!figure.title.empty()) rows_[0].before += 1.3 * line_height;
  }

  std::string draw(Format format) {
    const double natural_width = std::ceil(total_length(columns_));
    const double natural_height = std::ceil(total_length(rows_));
    const auto [width, height] = figure_.size.value_or(
        std::array{static_cast<int>(natural_width), static_cast<int>(natural_height)});
    const double zoom = std::max(1.0, std::min(width / natural_width, height / natural_height));
    stretch(columns_, width / zoom);
    stretch(rows_, height / zoom);

    Canvas canvas(format, width, height, zoom);
    canvas.text(fitted(canvas, figure_.title, figure_title_font, width / zoom - 2 * page_margin),
                {width / zoom / 2, page_margin + line_height / 2}, Align::middle,
                figure_title_font);
    for (std::size_t i = 0; i < figure_.charts.size(); ++i) draw_chart(canvas, i);
    return canvas.finish();
  }

 private:
  bool starts_row(std::size_t i) const { return i % columns_.size() == 0; }

  bool shows_bar(std::size_t i) const {
    const std::vector<Chart>& charts = figure_.charts;
    return charts[i].colour_bar && (i + 1 == charts.size() || starts_row(i + 1) ||
                                    charts[i + 1].colour_bar != charts[i].colour_bar);
  }

  bool names_y(std::size_t i) const {
    return starts_row(i) || shows_bar(i - 1) || figure_.charts[i - 1].y != figure_.charts[i].y;
  }

  void make_room(Canvas& ruler, std::size_t i) {
    const Chart& chart = figure_.charts[i];
    const auto widen = [](Track& track, const Track& least) {
      track = {std::max(track.before, least.before), std::max(track.frame, least.frame),
               std::max(track.after, least.after)};
    };
    double after = chart.legend.empty() ? chart_gap / 2 : legend_width(ruler, chart.legend);
    if (chart.colour_bar && shows_bar(i)) {
      after = bar_gap + bar_width + vertical_axis_width(ruler, axis_of(*chart.colour_bar));
    }
    const double before = (names_y(i) ? vertical_axis_width(ruler, chart.y) : 0) +
                          (starts_row(i)      ? 0
                           : shows_bar(i - 1) ? chart_gap
                                              : chart_gap / 2);
    widen(columns_[i % columns_.size()], {before, chart.width, after});
    const double above =
        (chart.title.empty() ? 4 : 1.2 * line_height) + (i < columns_.size() ? 0 : 8);
    widen(rows_[i / columns_.size()], {above, chart.height, 2.1 * line_height});
  }

  void draw_chart(Canvas& canvas, std::size_t i) const {
    const Chart& chart = figure_.charts[i];
    const std::size_t column = i % columns_.size();
    const std::size_t row = i / columns_.size();
    const Box box{canvas.snap(frame_start(columns_, column)), canvas.snap(frame_start(rows_, row)),
                  canvas.snap(columns_[column].frame), canvas.snap(rows_[row].frame)};
    const Frame frame{box, chart.x, chart.y};
    canvas.clipped(box, [&] {
      if (chart.grid) draw_grid(canvas, frame);
      chart.paint(canvas, frame);
    });
    canvas.outline(box, ink);
    canvas.text(fitted(canvas, chart.title, chart_title_font, box.width + chart_gap / 2),
                {box.left + box.width / 2, box.top - 0.6 * line_height}, Align::middle,
                chart_title_font);
    const double margin = column + 1 == columns_.size() ? page_margin : 0;
    draw_horizontal_axis(canvas, box, chart.x, columns_[column].before,
                         columns_[column].after + margin);
    draw_vertical_axis(canvas, box, chart.y, -1, names_y(i));
    if (chart.colour_bar && shows_bar(i)) draw_colour_bar(canvas, box, *chart.colour_bar);
    draw_legend(canvas, box, chart.legend);
  }

  const Figure& figure_;
  std::vector<Track> columns_;
  std::vector<Track> rows_;
};

}  // namespace

std::string draw(const Figure& figure, Format format) { return Layout(figure).draw(format); }

}  // namespace gatherflow::drawing
