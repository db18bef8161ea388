// Loads node types from shared libraries.
#pragma once

#include <filesystem>

#pragma GCC visibility push(default)
namespace gatherflow {

/// Registers the library's node types, once for each library. Throws Error, saying why not.
void load_plugin(const std::filesystem::path& library);

}  // namespace gatherflow
#pragma GCC visibility pop
