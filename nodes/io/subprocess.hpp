// Runs an outside program as a filter, with no shell.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace gatherflow {

/// The executable file that `name` means: itself if it has a slash, else the first on PATH.
std::optional<std::string> find_program(const std::string& name);

struct Filter {
  std::string program;                 ///< as `find_program` gives it
  std::vector<std::string> arguments;  ///< from the program's own name on
  double timeout = 0;                  ///< seconds
  std::size_t output_limit = 0;        ///< bytes
};

struct Filtered {
  std::string output;
  std::string messages;  ///< the end of what it wrote to standard error
  /// How it failed, as in "exited with status 3"; empty if it did not.
  std::string failure;
  /// It was killed or ran out of time, which says more of the machine than of the data.
  bool interrupted = false;
};

/// Neither the program nor what it starts outlives the call. Throws SystemError if it cannot be
/// started, and Cancelled if the run stops.
Filtered run_filter(const Filter& filter, std::span<const std::byte> input);

}  // namespace gatherflow
