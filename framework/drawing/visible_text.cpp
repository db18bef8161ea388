#include "drawing/visible_text.hpp"

#include "core/text.hpp"
#include "formats/charset.hpp"

namespace gatherflow::drawing {

std::string visible_text(std::string_view bytes) {
  return printable(is_utf8(bytes) ? std::string(bytes) : to_utf8(bytes, Charset::windows_1252));
}

}  // namespace gatherflow::drawing
