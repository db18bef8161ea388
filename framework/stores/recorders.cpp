#include "stores/recorders.hpp"

#include "core/stream_facts.hpp"
#include "stores/gather_spool.hpp"
#include "stores/sort_recorder.hpp"

namespace gatherflow {

std::map<std::size_t, std::unique_ptr<Recorder>> recorders_for(const PlannedFlow& flow,
                                                               const Pass& pass,
                                                               const std::vector<Tape*>& tapes,
                                                               std::uint64_t piece) {
  std::map<std::size_t, std::unique_ptr<Recorder>> recorders;
  for (const Actor& actor : pass.actors) {
    if (actor.part != Actor::Part::record) continue;
    const Store& store = flow.stores[actor.store];
    Tape& entries = *tapes[flow.tapes_of(actor.store).entries];
    Tape* data = tapes[flow.tapes_of(actor.store).data];
    if (store.reorderer) {
      constexpr std::uint64_t guessed_traces = 1 << 20;
      const ScratchNeed need = scratch_need(flow, store);
      recorders[actor.id] = std::make_unique<SortRecorder>(
          SortLayout(flow, store), entries, data, piece,
          need.traces.value_or(guessed_traces) * need.bytes_per_trace);
    } else {
      recorders[actor.id] = std::make_unique<SpoolRecorder>(entries, *data, piece);
    }
  }
  return recorders;
}

ScratchNeed scratch_need(const PlannedFlow& flow, const Store& store) {
  const Stream& stream = flow.stream(store.input);
  ScratchNeed need{store.reorderer ? SortLayout(flow, store).scratch_bytes_per_trace()
                                   : trace_bytes(stream.time.samples),
                   std::nullopt};
  std::size_t first = store.input.node;
  while (!flow.wiring[first].inputs.empty()) first = flow.wiring[first].inputs.front().node;
  if (!arrangement_of(stream).stacked && stream.domain == flow.nodes[first].streams[0].domain) {
    need.traces = flow.nodes[first].as<Source>()->size();
  }
  if (need.traces) *need.traces *= copies_of_each_trace(stream);
  return need;
}

}  // namespace gatherflow
