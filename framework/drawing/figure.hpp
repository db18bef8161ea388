// A picture as a grid of charts, each with its axes, title, legend and colour bar.
#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "drawing/axis.hpp"
#include "drawing/canvas.hpp"
#include "drawing/colour.hpp"

namespace gatherflow::drawing {

/// Where a chart's data lie on the canvas.
struct Frame {
  Box box;
  const Axis& x;
  const Axis& y;

  Point at(double across, double down) const {
    return {box.left + box.width * x.share(across), box.top + box.height * y.share(down)};
  }
};

struct LegendEntry {
  std::string text;
  Colour colour = ink;
};

struct Chart {
  std::string title;
  Axis x;
  Axis y;
  /// Draws the data. It is clipped to the frame.
  std::function<void(Canvas&, const Frame&)> paint;
  /// Neighbours with one scale share a bar.
  std::optional<ColourScale> colour_bar = {};
  std::vector<LegendEntry> legend = {};
  bool grid = false;
  /// The frame's natural size, in points.
  double width = 380;
  double height = 600;
};

struct Figure {
  std::string title;
  std::vector<Chart> charts;  ///< row after row
  std::size_t columns = 0;    ///< 0: all in one row
  /// Width and height in pixels. Past the natural size, text and lines grow too.
  std::optional<std::array<int, 2>> size = {};
};

/// The bytes of the picture's file. They depend on nothing but the figure and the installed fonts.
std::string draw(const Figure& figure, Format format);

}  // namespace gatherflow::drawing
