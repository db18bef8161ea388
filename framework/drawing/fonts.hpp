// The typeface of all pictures.
#pragma once

#include <cairo.h>

namespace gatherflow::drawing {

/// DejaVu Sans: the installation's own files if it has them, as the wheel does, or else the
/// system's. It lives as long as the process.
cairo_font_face_t* typeface(bool bold);

}  // namespace gatherflow::drawing
