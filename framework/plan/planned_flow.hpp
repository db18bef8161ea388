// A flow whose nodes have all agreed to their inputs, ready to stream.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/reordering.hpp"
#include "flow/wiring.hpp"
#include "gatherflow/run.hpp"
#include "plan/file_claims.hpp"
#include "plan/passes.hpp"
#include "plan/tally.hpp"

namespace gatherflow {

struct PlannedOutput {
  std::size_t node = 0;
  std::string path = {};  ///< empty for a spool or an estimate
  std::vector<std::byte> prologue = {};
  bool is_estimate = false;            ///< plain bytes, which later nodes read
  std::optional<Output> copy_of = {};  ///< the estimate that this file gets at the end

  bool is_spool() const { return path.empty() && !is_estimate; }
};

/// What a node needs around each gather.
struct Reach {
  enum class Unit : std::uint8_t { gathers, traces };
  Unit unit = Unit::gathers;
  std::size_t each_side = 0;
  std::optional<PatchSizes> patches = {};  ///< if it wants its traces so
};

/// A store's places among a run's tapes.
struct StoreTapes {
  std::size_t entries;  ///< where each trace or gather lies, in the order of their coming
  std::size_t data;     ///< one process's piece of them; pieces are never joined
  std::size_t index;    ///< where each trace lies, in its new order
};

struct PlannedNode {
  const WiredNode* wired = nullptr;
  std::unique_ptr<NodeNotes> notes = {};
  std::vector<Stream> streams = {};  ///< one for each port
  std::vector<Output> outputs = {};
  bool has_spool = false;
  Reach reach = {};
  std::string estimates = {};           ///< what it offers, if anything
  std::optional<Output> estimate = {};  ///< if a node takes it
  std::unique_ptr<Node> node = {};      ///< last, since it may use the others until it is destroyed

  const std::string& name() const { return wired->name(); }
  /// Null for a node of another kind, and for one that is not run.
  template <class Kind>
  Kind* as() const {
    return wired->live ? dynamic_cast<Kind*>(node.get()) : nullptr;
  }
  /// Null unless it has its input stored in a new order.
  const Reordering* order() const {
    const Remaking* remaking = as<Remaking>();
    return remaking != nullptr ? &remaking->order() : as<Reordering>();
  }
};

/// "node 'flat'", for messages.
inline std::string place_of(const WiredNode& node) { return "node '" + node.name() + "'"; }
inline std::string place_of(const PlannedNode& node) { return place_of(*node.wired); }

struct PlannedFlow {
  enum class Purpose : std::uint8_t { run, check, trial };

  /// Throws a FlowError with every fault, or else the first error in the data.
  /// `options.memory` must be settled.
  PlannedFlow(const Flow& flow, const RunOptions& options, Purpose wanted_for);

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
  bool is_last_pass(std::size_t pass) const { return pass + 1 == passes.size(); }
  /// The source, stage or sort in whose positions a node's gathers are counted.
  std::size_t root_of(std::size_t node) const;

  /// A run has a tape for each output, then one for observations, then those of the stores.
  std::size_t observation_tape() const { return outputs.size(); }
  StoreTapes tapes_of(std::size_t store) const;
  std::size_t tape_count() const { return tapes_of(stores.size()).entries; }

  const FlowSpec& spec;
  Purpose purpose;
  Warnings warnings;
  std::vector<WiredNode> wiring;
  std::vector<PlannedNode> nodes;
  std::vector<PlannedOutput> outputs;  ///< by `Output::index`
  std::vector<Pass> passes;
  std::vector<Store> stores;
  FileClaims claims;
  /// Why the flow can be neither split nor resumed.
  std::optional<Diagnostic> obstacle;

  std::size_t memory_budget;       ///< bytes
  std::size_t node_allowance = 0;  ///< for each node that holds memory
  /// The bytes for gathers on their way: the budget, less what nodes may hold.
  std::size_t streaming_memory = 0;
};

}  // namespace gatherflow
