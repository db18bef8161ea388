// The node types' declarations, in words.
#pragma once

#include <string>

#include "gatherflow/registry.hpp"

namespace gatherflow {

/// A line for each type.
std::string node_list();
/// Ports, parameters and an example, for a terminal.
std::string node_help(const NodeType& type);
/// Every type, as Markdown: docs/nodes.md.
std::string node_reference();

}  // namespace gatherflow
