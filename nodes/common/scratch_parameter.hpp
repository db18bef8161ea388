// The parameter `scratch` of the nodes that store their input.
#pragma once

#include <unistd.h>

#include <filesystem>
#include <system_error>

#include "gatherflow/node.hpp"
#include "gatherflow/parameter.hpp"

namespace gatherflow {

inline Parameter scratch_parameter() {
  return optional("scratch", types::text(),
                  "the folder for its files, which shards and ranks must share; by default that of "
                  "the first output");
}

/// Empty if the flow gives none. It is checked now, since the pass that needs it may be hours away.
inline std::filesystem::path scratch_folder_of(const Plan& plan) {
  if (!plan.given("scratch")) return {};
  std::filesystem::path folder = plan["scratch"].text();
  std::error_code error;
  if (!std::filesystem::is_directory(folder, error) || access(folder.c_str(), W_OK | X_OK) != 0) {
    plan.refuse("scratch", "'" + folder.string() +
                               "' is not a folder that can be written; set scratch to another");
  }
  return folder;
}

}  // namespace gatherflow
