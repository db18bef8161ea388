// Reads pictures back, to judge them by their pixels.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "drawing/colour.hpp"
#include "gatherflow/array.hpp"

namespace gatherflow::test {

using Pixels = Matrix<drawing::Colour>;

Pixels decode_png(const std::string& file);

/// What lies inside each chart's frame and colour bar in the picture's top row, from the left.
std::vector<Pixels> frames_in(const Pixels& picture);

/// The pixel at these shares of the width and the height.
drawing::Colour colour_at(const Pixels& frame, double across, double down);

/// From 0 for black to 1 for white.
double lightness(drawing::Colour colour);

struct Spot {
  double across = 0;
  double down = 0;
  std::size_t pixels = 0;
};

/// The mean place of the pixels that pass the test, in shares of the width and the height.
Spot find_spot(const Pixels& frame, const std::function<bool(drawing::Colour)>& passes);

}  // namespace gatherflow::test
