// The few things that pictures are drawn with. Only canvas.cpp knows Cairo.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>

#include "drawing/colour.hpp"
#include "gatherflow/array.hpp"

namespace gatherflow::drawing {

/// Lengths are in points, with y downward. A point is a pixel unless the picture is zoomed.
struct Point {
  double x = 0;
  double y = 0;
};

struct Box {
  double left = 0;
  double top = 0;
  double width = 0;
  double height = 0;

  double right() const { return left + width; }
  double bottom() const { return top + height; }
};

struct Font {
  double size = 13;
  bool bold = false;
};

enum class Align : std::uint8_t { start, middle, end };
enum class Format : std::uint8_t { png, svg };

class Canvas {
 public:
  /// A white picture of `width` by `height` pixels, with `zoom` of them to a point.
  Canvas(Format format, int width, int height, double zoom);
  Canvas(const Canvas&) = delete;
  Canvas& operator=(const Canvas&) = delete;
  ~Canvas();

  /// How many pixels an image needs to cover this length.
  std::size_t pixels_in(double length) const;
  /// The nearest edge of a pixel.
  double snap(double coordinate) const;

  void stroke(std::span<const Point> path, Colour colour, double width);
  /// A thin, sharp line along x or y.
  void rule(Point from, Point to, Colour colour);
  void outline(const Box& box, Colour colour);
  void fill(std::span<const Point> polygon, Colour colour);
  void fill(const Box& box, Colour colour, double opacity = 1);
  void dot(Point centre, double radius, Colour colour);
  /// Stretches rows of pixels over the box.
  void image(const Box& box, Panel<const Colour> pixels);

  /// Any bytes are safe as text. `at` is half-way up the digits. Upright text reads upward.
  void text(const std::string& text, Point at, Align align, Font font, bool upright = false);
  double text_width(const std::string& text, Font font);

  /// Keeps what `draw` draws inside the box.
  void clipped(const Box& box, const std::function<void()>& draw);

  /// The bytes of the file. Nothing may be drawn afterwards.
  std::string finish();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace gatherflow::drawing
