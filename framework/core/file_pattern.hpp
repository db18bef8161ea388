// Patterns such as "shots/*.segd", which stand for many files.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "gatherflow/value.hpp"

namespace gatherflow {

/// The files that `*`, `?` and `[...]` match, in natural order; none if there are none. A name
/// without those, or of a file that exists, stands for itself.
std::vector<std::string> files_matching(const std::string& pattern);
/// The same for a parameter that is one text or a list.
std::vector<std::string> files_named_by(const Value& parameter);

/// With runs of digits as numbers, so that "9.segd" comes before "10.segd".
bool is_naturally_before(std::string_view name, std::string_view other);

}  // namespace gatherflow
