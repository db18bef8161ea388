// Makes any bytes fit to be shown in a picture or a page.
#pragma once

#include <string>
#include <string_view>

namespace gatherflow::drawing {

/// Valid UTF-8 with no control characters but newlines. Other bytes are read as Windows-1252.
std::string visible_text(std::string_view bytes);

}  // namespace gatherflow::drawing
