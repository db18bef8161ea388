// PNG files from pixels, by libpng. Cairo's own writer has no settings and is several times slower.
#pragma once

#include <string>

#include "drawing/colour.hpp"
#include "gatherflow/array.hpp"

namespace gatherflow::drawing {

/// The high byte of a pixel is ignored. A picture without colour takes one byte a pixel.
std::string encode_png(Panel<const Colour> pixels);

}  // namespace gatherflow::drawing
