// What the commands print, for programs that present it in their own way.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "gatherflow/parameter.hpp"

#pragma GCC visibility push(default)
namespace gatherflow {

/// A parameter's type in words: "a time in seconds above 0".
std::string describe(const Type& type);

/// The text header, the layout and the reasons for it, the time axis and the range of each header
/// that is not zero. Several files, or patterns of them, are summed up. It ends with a newline.
/// Throws DataError or SystemError.
std::string describe_seismic_files(const std::vector<std::string>& patterns, bool json);

/// The flows that come with gatherflow.
std::filesystem::path flows_folder();

}  // namespace gatherflow
#pragma GCC visibility pop
