#include "plan/laid_out_files.hpp"

#include "core/node_traits.hpp"
#include "core/prologue.hpp"
#include "core/reordering.hpp"

namespace gatherflow {
namespace {

bool gives_a_trace_for_each_position(const PlannedFlow& flow, const Actor& source) {
  if (source.is_store()) return flow.stores[source.store].reorderer.has_value();
  const auto* file = flow.nodes[source.node].as<TraceFile>();
  return file != nullptr && file->gives_every_trace();
}

// Null unless all the nodes on the way keep the number of traces.
const Actor* source_behind(const PlannedFlow& flow, const Pass& pass, Link link) {
  for (; !pass.actors[link.node].is_source(); link = pass.actors[link.node].inputs.front()) {
    const PlannedNode& node = flow.nodes[pass.actors[link.node].node];
    if (node.as<TraceForTrace>() == nullptr || node.streams[link.port].domain != "traces")
      return nullptr;
  }
  return &pass.actors[link.node];
}

}  // namespace

std::vector<LaidOutFile> laid_out_files(const PlannedFlow& flow, const Pass& pass) {
  std::vector<LaidOutFile> files;
  for (const Actor& actor : pass.actors) {
    const PlannedNode& node = flow.nodes[actor.node];
    const auto* writer = node.as<MapWithLatePrologue>();
    if (writer == nullptr) continue;
    const Actor* source = source_behind(flow, pass, actor.inputs.front());
    const std::size_t tape = node.outputs.front().index;
    if (source == nullptr || !gives_a_trace_for_each_position(flow, *source) ||
        is_null_device(flow.outputs[tape].path))
      continue;
    files.push_back(
        {tape, source->id, flow.outputs[tape].prologue.size(), writer->bytes_per_trace()});
  }
  return files;
}

}  // namespace gatherflow
