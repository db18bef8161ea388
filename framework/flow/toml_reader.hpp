// TOML text as Values that know their places.
#pragma once

#include <string>
#include <string_view>

#include "gatherflow/value.hpp"

namespace gatherflow {

/// Members keep the order of the text. Dates and times become text. Throws FlowError.
Table parse_toml(std::string_view text, const std::string& file_name);

}  // namespace gatherflow
