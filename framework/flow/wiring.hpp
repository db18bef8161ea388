// Turns a flow's names into a checked graph. It touches no file.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "flow/conform.hpp"
#include "flow/spec.hpp"

namespace gatherflow {

struct Link {
  std::size_t node = 0;
  std::size_t port = 0;
};

struct WiredNode {
  const NodeSpec* spec = nullptr;
  const NodeType* type = nullptr;
  Conformed checked = {};
  std::vector<std::string> ports = {};
  std::vector<Link> inputs = {};
  std::vector<bool> wanted = {};  ///< for each port: it feeds a live node
  bool sound = false;             ///< it has no fault of its own
  bool live = false;              ///< something that the run gives depends on it

  const std::string& name() const { return spec->name; }
};

/// The nodes, each sound one after those that feed it. They point into `spec`.
std::vector<WiredNode> wire(const FlowSpec& spec, Faults& faults);

/// "node" for a first port, else "node.port".
std::string link_name(const std::vector<WiredNode>& nodes, Link link);

}  // namespace gatherflow
