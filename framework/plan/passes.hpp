// The passes of a flow: which nodes work in each, and what one pass stores for a later one.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "flow/wiring.hpp"

namespace gatherflow {

/// Gathers that outlast their pass: spooled as they came, or to be given in another order.
struct Store {
  Link input;
  std::optional<std::size_t> reorderer = {};  ///< the node that asks for the order
  /// The input is a file, which is read again by an index instead of being copied.
  bool is_in_place = false;
  /// It gives its gathers to the reorderer itself, which is a Remaking.
  bool is_private = false;
  std::size_t written_in = 0;  ///< a pass
  std::size_t last_read_in = 0;

  /// The port whose gathers it gives back.
  Link output() const { return reorderer ? Link{*reorderer, 0} : input; }
};

/// A node's part in one pass.
struct Actor {
  enum class Part : std::uint8_t {
    work,    ///< its one run that counts
    repeat,  ///< only to give its gathers again
    survey,  ///< the first look of a TwoPassMap
    record,  ///< fills a store
    recall   ///< gives a store's gathers
  };

  Part part = Part::work;
  std::size_t node = 0;
  /// In ledgers: the node's index or, past those, a store's.
  std::size_t id = 0;
  std::size_t store = 0;          ///< to record or to recall
  std::vector<Link> inputs = {};  ///< their `node` is an actor's place in the pass

  bool is_source() const { return inputs.empty(); }
  bool is_store() const { return part == Part::record || part == Part::recall; }
};

struct Pass {
  std::vector<Actor> actors;  ///< each after those that feed it

  /// The places of the sources whose gathers reach an actor. A source reaches itself.
  std::vector<std::size_t> sources_of(std::size_t actor) const;
};

struct PlannedFlow;

bool needs_neighbours(const PlannedFlow& flow, const Actor& actor);
/// True if any of its actors does.
bool needs_neighbours(const PlannedFlow& flow, const Pass& pass);

/// Fills in the flow's `passes` and `stores`.
void plan_passes(PlannedFlow& flow);

}  // namespace gatherflow
