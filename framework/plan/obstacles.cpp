#include "plan/obstacles.hpp"

#include <fmt/format.h>

#include "core/file.hpp"
#include "plan/file_claims.hpp"

namespace gatherflow {
namespace {

Diagnostic obstacle_at(const PlannedNode& node, const std::string& why) {
  return {node.wired->spec->where,
          fmt::format("the flow cannot be split or resumed: {} {}", place_of(node), why)};
}

}  // namespace

std::optional<Diagnostic> find_obstacle(const PlannedFlow& flow) {
  for (const PlannedNode& node : flow.nodes) {
    if (const Source* source = node.as<Source>(); source != nullptr && !source->size()) {
      return obstacle_at(node,
                         "reads a stream, such as standard input; cut the flow in two: write the "
                         "stream to a file in one flow, and read that file in the other");
    }
    if (node.as<Stage>() != nullptr) {
      return obstacle_at(node,
                         fmt::format("({}) must see all the gathers in order; cut the flow in two: "
                                     "end one with a write after '{}', and start the other with a "
                                     "read of that file",
                                     node.wired->type->name, node.name()));
    }
  }
  return stream_output(flow);
}

std::optional<Diagnostic> stream_output(const PlannedFlow& flow) {
  for (const PlannedOutput& output : flow.outputs) {
    if (output.path.empty() || !is_stream(output.path) || is_null_device(output.path)) continue;
    return obstacle_at(flow.nodes[output.node],
                       "writes a stream, such as standard output; cut the flow in two: write a "
                       "file in one flow, and send that file on in the other");
  }
  return std::nullopt;
}

void refuse(const std::optional<Diagnostic>& obstacle) {
  if (obstacle) throw FlowError(obstacle->where, obstacle->message);
}

void require_valid(Shard shard) {
  constexpr std::size_t most_shards = 100'000;
  if (shard.index < 1 || shard.index > shard.count || shard.count > most_shards) {
    throw FlowError({}, fmt::format("there is no shard {}/{}; give I/N, with I from 1 to N and N "
                                    "up to {}",
                                    shard.index, shard.count, most_shards));
  }
}

}  // namespace gatherflow
