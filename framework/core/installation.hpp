// Where gatherflow's own files are, in a build or wherever an installed tree has been moved.
#pragma once

#include <filesystem>

namespace gatherflow {

std::filesystem::path library_folder();
/// The flows that come with gatherflow.
std::filesystem::path flows_folder();

}  // namespace gatherflow
