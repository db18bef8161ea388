#include "drawing/canvas.hpp"

#include <cairo-svg.h>
#include <cairo.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <string_view>

#include "drawing/fonts.hpp"
#include "drawing/png.hpp"
#include "drawing/visible_text.hpp"
#include "gatherflow/error.hpp"

namespace gatherflow::drawing {
namespace {

using Surface = std::unique_ptr<cairo_surface_t, decltype(&cairo_surface_destroy)>;
using Context = std::unique_ptr<cairo_t, decltype(&cairo_destroy)>;

// An SVG picture may be printed large, so its images are finer than its nominal pixels.
constexpr double svg_image_density = 1.5;

void require_success(cairo_status_t status) {
  if (status != CAIRO_STATUS_SUCCESS) {
    throw SystemError(std::string("cannot draw a picture: ") + cairo_status_to_string(status));
  }
}

cairo_status_t append_to_string(void* text, const unsigned char* bytes, unsigned size) noexcept {
  try {
    static_cast<std::string*>(text)->append(reinterpret_cast<const char*>(bytes), size);
    return CAIRO_STATUS_SUCCESS;
  } catch (const std::bad_alloc&) {
    return CAIRO_STATUS_NO_MEMORY;
  }
}

// Cairo numbers surfaces and images, which version 1.18 calls sources, through the whole process.
// Numbering them afresh makes a file's bytes independent of what else was drawn.
std::string with_fresh_ids(std::string svg) {
  for (const std::string_view kind : {"surface", "image", "source-"}) {
    std::map<std::string, std::size_t> numbers;
    for (std::size_t at = svg.find(kind); at != std::string::npos; at = svg.find(kind, at + 1)) {
      const std::size_t first = at + kind.size();
      const std::size_t length = svg.find_first_not_of("0123456789", first) - first;
      if (length == 0 || (svg[at - 1] != '"' && svg[at - 1] != '#')) continue;
      const auto entry = numbers.emplace(svg.substr(first, length), numbers.size() + 1).first;
      svg.replace(first, length, std::to_string(entry->second));
    }
  }
  return svg;
}

// Cairo pads no row of four-byte pixels.
Panel<Colour> pixels_of(cairo_surface_t* image) {
  cairo_surface_flush(image);
  return {reinterpret_cast<Colour*>(cairo_image_surface_get_data(image)),
          static_cast<std::size_t>(cairo_image_surface_get_height(image)),
          static_cast<std::size_t>(cairo_image_surface_get_width(image))};
}

void use_colour(cairo_t* cairo, Colour colour, double opacity = 1) {
  cairo_set_source_rgba(cairo, channel(colour, 0) / 255.0, channel(colour, 1) / 255.0,
                        channel(colour, 2) / 255.0, opacity);
}

void use_font(cairo_t* cairo, Font font) {
  cairo_set_font_face(cairo, typeface(font.bold));
  cairo_set_font_size(cairo, font.size);
}

void follow(cairo_t* cairo, std::span<const Point> path) {
  cairo_new_path(cairo);
  for (const Point& point : path) cairo_line_to(cairo, point.x, point.y);
}

}  // namespace

struct Canvas::State {
  Format format = Format::png;
  double zoom = 1;
  std::string svg;
  Surface surface{nullptr, cairo_surface_destroy};
  Context cairo{nullptr, cairo_destroy};
};

Canvas::Canvas(Format format, int width, int height, double zoom)
    : state_(std::make_unique<State>()) {
  state_->format = format;
  state_->zoom = zoom;
  state_->surface.reset(
      format == Format::png
          ? cairo_image_surface_create(CAIRO_FORMAT_RGB24, width, height)
          : cairo_svg_surface_create_for_stream(append_to_string, &state_->svg, width, height));
  require_success(cairo_surface_status(state_->surface.get()));
  if (format == Format::svg) {
    cairo_svg_surface_set_document_unit(state_->surface.get(), CAIRO_SVG_UNIT_PX);
  }
  state_->cairo.reset(cairo_create(state_->surface.get()));

  cairo_t* cairo = state_->cairo.get();
  use_colour(cairo, white);
  cairo_paint(cairo);
  cairo_scale(cairo, zoom, zoom);
  cairo_set_line_join(cairo, CAIRO_LINE_JOIN_BEVEL);

  // The desktop's font settings, such as coloured fringes, must not reach the picture.
  cairo_font_options_t* options = cairo_font_options_create();
  cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
  cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_SLIGHT);
  cairo_set_font_options(cairo, options);
  cairo_font_options_destroy(options);
}

Canvas::~Canvas() = default;

std::size_t Canvas::pixels_in(double length) const {
  const double density = state_->format == Format::svg ? svg_image_density : 1;
  return std::max(1L, std::lround(length * state_->zoom * density));
}

double Canvas::snap(double coordinate) const {
  return std::round(coordinate * state_->zoom) / state_->zoom;
}

void Canvas::stroke(std::span<const Point> path, Colour colour, double width) {
  cairo_t* cairo = state_->cairo.get();
  follow(cairo, path);
  use_colour(cairo, colour);
  cairo_set_line_width(cairo, width);
  cairo_stroke(cairo);
}

void Canvas::rule(Point from, Point to, Colour colour) {
  const double thickness = snap(1);
  const double left = snap(std::min(from.x, to.x) - thickness / 2);
  const double top = snap(std::min(from.y, to.y) - thickness / 2);
  fill({left, top, snap(std::abs(to.x - from.x)) + thickness,
        snap(std::abs(to.y - from.y)) + thickness},
       colour);
}

void Canvas::outline(const Box& box, Colour colour) {
  const double half = snap(1) / 2;
  for (const double y : {box.top - half, box.bottom() + half}) {
    rule({box.left - half, y}, {box.right() + half, y}, colour);
  }
  for (const double x : {box.left - half, box.right() + half}) {
    rule({x, box.top - half}, {x, box.bottom() + half}, colour);
  }
}

void Canvas::fill(std::span<const Point> polygon, Colour colour) {
  cairo_t* cairo = state_->cairo.get();
  follow(cairo, polygon);
  use_colour(cairo, colour);
  cairo_fill(cairo);
}

void Canvas::fill(const Box& box, Colour colour, double opacity) {
  cairo_t* cairo = state_->cairo.get();
  cairo_rectangle(cairo, box.left, box.top, box.width, box.height);
  use_colour(cairo, colour, opacity);
  cairo_fill(cairo);
}

void Canvas::dot(Point centre, double radius, Colour colour) {
  cairo_t* cairo = state_->cairo.get();
  cairo_new_path(cairo);
  cairo_arc(cairo, centre.x, centre.y, radius, 0, 2 * std::numbers::pi);
  use_colour(cairo, colour);
  cairo_fill(cairo);
}

void Canvas::image(const Box& box, Panel<const Colour> pixels) {
  const Surface source(
      cairo_image_surface_create(CAIRO_FORMAT_RGB24, pixels.columns(), pixels.rows()),
      cairo_surface_destroy);
  require_success(cairo_surface_status(source.get()));
  std::ranges::copy(pixels.values(), pixels_of(source.get()).data());
  cairo_surface_mark_dirty(source.get());

  cairo_t* cairo = state_->cairo.get();
  cairo_save(cairo);
  cairo_translate(cairo, box.left, box.top);
  cairo_scale(cairo, box.width / pixels.columns(), box.height / pixels.rows());
  cairo_set_source_surface(cairo, source.get(), 0, 0);
  cairo_pattern_set_filter(cairo_get_source(cairo), CAIRO_FILTER_NEAREST);
  cairo_paint(cairo);
  cairo_restore(cairo);
}

void Canvas::text(const std::string& text, Point at, Align align, Font font, bool upright) {
  constexpr double half_digit_height = 0.365;  // of the font's size
  const double width = text_width(text, font);
  const double shift = align == Align::start ? 0 : align == Align::middle ? width / 2 : width;
  cairo_t* cairo = state_->cairo.get();
  cairo_save(cairo);
  cairo_translate(cairo, at.x, at.y);
  if (upright) cairo_rotate(cairo, -std::numbers::pi / 2);
  cairo_move_to(cairo, -shift, half_digit_height * font.size);
  use_colour(cairo, ink);
  cairo_show_text(cairo, visible_text(text).c_str());
  cairo_restore(cairo);
  cairo_new_path(cairo);
}

double Canvas::text_width(const std::string& text, Font font) {
  cairo_t* cairo = state_->cairo.get();
  use_font(cairo, font);
  cairo_text_extents_t extents{};
  cairo_text_extents(cairo, visible_text(text).c_str(), &extents);
  return extents.x_advance;
}

void Canvas::clipped(const Box& box, const std::function<void()>& draw) {
  cairo_t* cairo = state_->cairo.get();
  cairo_save(cairo);
  cairo_rectangle(cairo, box.left, box.top, box.width, box.height);
  cairo_clip(cairo);
  draw();
  cairo_restore(cairo);
}

std::string Canvas::finish() {
  require_success(cairo_status(state_->cairo.get()));
  cairo_surface_t* surface = state_->surface.get();
  if (state_->format == Format::png) return encode_png(pixels_of(surface));
  cairo_surface_finish(surface);
  require_success(cairo_surface_status(surface));
  return with_fresh_ids(std::move(state_->svg));
}

}  // namespace gatherflow::drawing
