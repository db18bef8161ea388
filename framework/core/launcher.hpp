// What mpirun, srun and their like tell the processes that they start.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace gatherflow {

struct Launch {
  std::size_t processes = 1;
  std::string variable = {};  ///< the one that gives their number
  bool connected = true;      ///< false for srun with no MPI plugin
};

/// How this process was started, by its environment.
Launch this_launch();

/// The environment as NAME=VALUE, without what would make a child take itself for this rank.
std::vector<std::string> environment_for_children();

}  // namespace gatherflow
