// A flow whose nodes have all agreed to their inputs, ready to stream.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "flow/wiring.hpp"
#include "gatherflow/run.hpp"
#include "plan/tally.hpp"

namespace gatherflow {

struct PlannedOutput {
  std::size_t node = 0;
  std::string path = {};  ///< empty for a spool
  std::vector<std::byte> prologue = {};
};

struct PlannedNode {
  const WiredNode* wired = nullptr;
  std::unique_ptr<NodeNotes> notes = {};
  std::vector<Stream> streams = {};  ///< one for each port
  std::vector<Output> outputs = {};
  bool has_spool = false;
  std::unique_ptr<Node> node = {};  ///< last, since it may use the others until it is destroyed

  const std::string& name() const { return wired->name(); }
  /// Null for a node of another kind, and for one that is not run.
  template <class Kind>
  Kind* as() const {
    return wired->live ? dynamic_cast<Kind*>(node.get()) : nullptr;
  }
};

/// "node 'flat'", for messages.
inline std::string place_of(const PlannedNode& node) { return "node '" + node.name() + "'"; }

struct PlannedFlow {
  enum class Purpose : std::uint8_t { run, check, trial };

  /// Throws a FlowError with every fault, or else the first error in the data.
  /// `options.memory` must be settled.
  PlannedFlow(const Flow& flow, const RunOptions& options, Purpose purpose);

  /// The stream of a node's input.
  const Stream& stream(Link link) const { return nodes[link.node].streams[link.port]; }
  /// The nodes of that kind that are run, by index.
  template <class Kind>
  std::vector<std::size_t> all() const {
    std::vector<std::size_t> found;
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      if (nodes[i].as<Kind>() != nullptr) found.push_back(i);
    }
    return found;
  }
  /// The sources whose gathers reach a node, by index. A source reaches itself.
  std::vector<std::size_t> sources_of(std::size_t node) const;

  const FlowSpec& spec;
  Warnings warnings;
  std::vector<WiredNode> wiring;
  std::vector<PlannedNode> nodes;
  std::vector<PlannedOutput> outputs;  ///< by `Output::index`
  /// The bytes for gathers on their way: the budget, less what nodes may hold.
  std::size_t streaming_memory = 0;
};

}  // namespace gatherflow
