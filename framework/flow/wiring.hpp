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

  bool operator==(const Link&) const = default;
};

struct WiredNode {
  const NodeSpec* spec = nullptr;
  const NodeType* type = nullptr;
  Conformed checked = {};
  std::vector<std::string> ports = {};
  std::vector<Link> inputs = {};
  std::vector<std::size_t> estimators = {};  ///< a node for each of `checked.estimates`
  std::vector<bool> wanted = {};             ///< for each port: it feeds a live node
  bool sound = false;                        ///< it has no fault of its own
  bool live = false;                         ///< something that the run gives depends on it

  bool is_estimator = false;  ///< a live node takes its estimate

  const std::string& name() const { return spec->name; }
};

/// The nodes, each sound one after those that feed it gathers or estimates. They point into `spec`.
std::vector<WiredNode> wire(const FlowSpec& spec, Faults& faults);

/// "node" for a first port, else "node.port".
std::string link_name(const std::vector<WiredNode>& nodes, Link link);

}  // namespace gatherflow
