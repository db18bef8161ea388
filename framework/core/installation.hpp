// Where gatherflow's own files are, in a build or wherever an installed tree has been moved.
#pragma once

#include <filesystem>

namespace gatherflow {

std::filesystem::path library_folder();
/// Of an installed tree: it holds the ready flows, and in the wheel the fonts.
std::filesystem::path data_folder();

}  // namespace gatherflow
