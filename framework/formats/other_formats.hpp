// Recognizes files that are not read, so that they are named and get no advice that misleads.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace gatherflow {

/// "is HDF5, ...", from the first few hundred bytes of a file that is neither SEG-Y nor SU.
std::optional<std::string> other_seismic_format(std::string_view start);

/// "this is a Seismic Unix parameter file", for text that could not be read as a table.
std::optional<std::string> other_table_format(std::string_view text);

}  // namespace gatherflow
