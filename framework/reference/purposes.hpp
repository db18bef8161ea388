// The chapters of the node reference.
#pragma once

#include <string>
#include <vector>

#include "gatherflow/registry.hpp"

namespace gatherflow {

struct Purpose {
  std::string title;
  std::vector<const NodeType*> types;
};

/// Every registered type, in the order of a job. Those of plugins come last.
std::vector<Purpose> types_by_purpose();

}  // namespace gatherflow
