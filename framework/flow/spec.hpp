// A flow as it was written, with its parameters substituted and its sub-flows unfolded.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "flow/faults.hpp"
#include "gatherflow/registry.hpp"

namespace gatherflow {

/// "node" or "node.port".
struct Reference {
  std::string text;
  Location where = {};
  bool implied = false;  ///< it names the node above, since the flow names none
};

struct NodeSpec {
  std::string name;  ///< "recipe/flat" for a node of a sub-flow
  Location where = {};
  std::string type = {};
  Location type_where = {};
  Table parameters = {};
  /// One implied reference if the flow gives none; empty then for the first node.
  std::vector<Reference> inputs = {};
  /// The type of a node that exists in this flow alone.
  std::shared_ptr<const NodeType> own_type = {};
  /// A fault in its table has been reported, so any other would mislead.
  bool broken = false;
};

/// A name that stands for ports of other nodes: a sub-flow, or an input as a sub-flow sees it.
struct Alias {
  std::vector<std::string> ports;  ///< none: the ports are those of the one target
  std::vector<Reference> targets;  ///< none: its fault has been reported
};

struct FlowSpec {
  std::string name;
  std::string file;
  Table params;
  std::vector<NodeSpec> nodes;
  std::map<std::string, Alias> aliases;
  std::string last_node;           ///< what feeds a node that is added with no input
  std::vector<std::string> files;  ///< flow files and plugins
  std::vector<std::string> plugins;
  std::vector<Key> own_headers;
  Faults faults;
  bool keeps_progress = true;
};

}  // namespace gatherflow
