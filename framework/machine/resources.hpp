// What this process may use of the machine, and what it has used.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>

namespace gatherflow {

/// Cores, by affinity and control group. `root` holds proc/ and sys/.
std::size_t usable_cores(const std::filesystem::path& root = "/");
/// Bytes, by the machine's size, control group and `ulimit`.
std::size_t usable_memory(const std::filesystem::path& root = "/");

struct Resources {
  std::size_t cores = 0;
  std::size_t memory = 0;
};
/// Both, as they were at most a second ago: asking takes longer than many a run from Python.
Resources usable_resources();

/// The most bytes that have been resident.
std::size_t peak_memory();

/// Differs between machines, and after a restart. Empty if the system does not say.
std::string boot_id();

}  // namespace gatherflow
