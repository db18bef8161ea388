// Checks a node's parameters against their declaration, and fills in the defaults.
#pragma once

#include <string>
#include <vector>

#include "flow/spec.hpp"

namespace gatherflow {

/// A value that can only be judged at planning.
struct Mention {
  std::string parameter;
  Value value;
  bool is_span = false;  ///< of a time: it is a length, such as a window's
};

struct Conformed {
  Value parameters = Table{};  ///< in the order of the declaration; absent ones are left out
  std::vector<Mention> times;
  std::vector<Mention> input_files;  ///< "-" too
  std::vector<Mention> output_files;
  std::vector<Mention> estimates;  ///< the names of the nodes that make them
};

Conformed conform(const NodeSpec& node, const NodeType& type, Faults& faults);

}  // namespace gatherflow
