#include "drawing/fonts.hpp"

#include <cairo-ft.h>
#include <fontconfig/fontconfig.h>

#include <filesystem>

#include "core/installation.hpp"

namespace gatherflow::drawing {
namespace {

cairo_font_face_t* load_typeface(bool bold) {
  const std::filesystem::path file =
      data_folder() / "fonts" / (bold ? "DejaVuSans-Bold.ttf" : "DejaVuSans.ttf");
  if (!std::filesystem::exists(file)) {
    return cairo_toy_font_face_create("DejaVu Sans", CAIRO_FONT_SLANT_NORMAL,
                                      bold ? CAIRO_FONT_WEIGHT_BOLD : CAIRO_FONT_WEIGHT_NORMAL);
  }
  // A pattern that names its file needs none of fontconfig's settings, which a machine may lack.
  FcPattern* pattern = FcPatternCreate();
  FcPatternAddString(pattern, FC_FILE, reinterpret_cast<const FcChar8*>(file.c_str()));
  FcPatternAddInteger(pattern, FC_INDEX, 0);
  cairo_font_face_t* face = cairo_ft_font_face_create_for_pattern(pattern);
  FcPatternDestroy(pattern);
  return face;
}

}  // namespace

cairo_font_face_t* typeface(bool bold) {
  // NOLINTBEGIN(*-avoid-non-const-global-variables): Cairo takes no constant face
  static cairo_font_face_t* const regular_face = load_typeface(false);
  static cairo_font_face_t* const bold_face = load_typeface(true);
  // NOLINTEND(*-avoid-non-const-global-variables)
  return bold ? bold_face : regular_face;
}

}  // namespace gatherflow::drawing
