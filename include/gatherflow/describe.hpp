// What the commands print, for programs that present it in their own way.
#pragma once

#include <filesystem>
#include <string>

#include "gatherflow/parameter.hpp"

#pragma GCC visibility push(default)
namespace gatherflow {

/// A parameter's type in words: "a time in seconds above 0".
std::string describe(const Type& type);

/// The text header, the layout and the reasons for it, the time axis and the range of each header
/// that is not zero. It ends with a newline. Throws DataError or SystemError.
std::string describe_seismic_file(const std::filesystem::path& path, bool json);

/// The flows that come with gatherflow.
std::filesystem::path flows_folder();

}  // namespace gatherflow
#pragma GCC visibility pop
