// What `gatherflow info` prints.
#pragma once

#include <filesystem>
#include <string>

namespace gatherflow {

/// The text header, the layout and the reasons for it, the time axis and the range of each header
/// that is not zero. It ends with a newline. Throws DataError or SystemError.
std::string describe_seismic_file(const std::filesystem::path& path, bool json);

}  // namespace gatherflow
