#include "run/worker.hpp"

#include <algorithm>
#include <utility>

#include "core/blame.hpp"
#include "stores/recorders.hpp"

namespace gatherflow {
namespace {

PassSources prepared_sources(FlowRun& run, const Pass& pass, const ClosedFiles& files) {
  run.prepare(pass, files);
  return {run.flow(), pass, files};
}

}  // namespace

Worker::Worker(FlowRun& run, Keeper& keeper, const History& history, Share share)
    : run_(run),
      keeper_(keeper),
      ledger_(keeper.ledger()),
      share_(share),
      pass_(run.flow().passes.at(ledger_.pass)),
      sources_(prepared_sources(run, pass_, keeper.workspace().closed_files(history))),
      written_through_(laid_out_files(run.flow(), pass_)) {
  std::erase_if(written_through_, [&](const LaidOutFile& file) {
    return !keeper.workspace().writes_through(file.tape);
  });
  const bool needs_common_positions =
      share.divisions > 1 || (keeper.takes_checkpoints() && needs_neighbours(run.flow(), pass_));
  if (needs_common_positions && sources_.differ_at_a_join()) sources_.number_by_gathers();
}

Range Worker::positions_of(const Actor& source, RelativeRange range) const {
  Source& read = *sources_.all().at(source.id);
  const std::uint64_t size = read.size().value();
  const auto cut = [&](std::uint64_t division) {
    const std::uint64_t even =
        size / share_.divisions * division + size % share_.divisions * division / share_.divisions;
    if (even == 0 || even == size) return even;
    return blame([&] { return read.boundary(even); },
                 [&] { return place_of(run_.flow().nodes[source.node]); });
  };
  return {cut(range.begin), cut(range.end)};
}

void Worker::tell_meter(RelativeRange range) {
  run_.meter().begin_pass(ledger_.pass, run_.flow().passes.size(),
                          run_.options().shard.has_value());
  if (std::ranges::any_of(sources_.all(),
                          [](const auto& source) { return !source.second->size(); }))
    return;
  for (const Actor& actor : pass_.actors) {
    if (!actor.is_source()) continue;
    const Range positions = positions_of(actor, range);
    run_.meter().expect(actor.id, positions,
                        ledger_.open ? ledger_.positions.at(actor.id) : positions.begin);
  }
}

void Worker::stream_all_of(RelativeRange range) {
  tell_meter(range);
  Engine engine = start(range);
  while (stream_to_checkpoint(engine)) {
  }
  run_.require_unchanged_inputs();
}

std::uint64_t Worker::offset_in(const LaidOutFile& file, std::uint64_t position) const {
  return file.offset_of(sources_.native_position(file.source, position));
}

Job Worker::new_job() const {
  const std::vector<Tape*>& tapes = keeper_.workspace().tapes();
  return {.threads = run_.options().threads,
          .meter = run_.meter(),
          .pass = pass_,
          .tapes = tapes,
          .sources = sources_.all(),
          .recorders = recorders_for(run_.flow(), pass_, tapes, share_.piece),
          .detail = keeper_.detail(),
          .is_split = share_.divisions > 1,
          .stop = run_.options().stop};
}

Engine Worker::start(RelativeRange range) {
  Job job = new_job();
  if (keeper_.takes_checkpoints()) job.checkpoint_seconds = run_.options().checkpoint_seconds;
  for (const Actor& actor : pass_.actors) {
    if (actor.is_source() && (job.is_split || ledger_.open || actor.part == Actor::Part::repeat))
      job.ranges[actor.id] = positions_of(actor, range);
  }
  ranges_ = job.ranges;
  if (ledger_.open) {
    job.resumed = ledger_.positions;
  } else {
    for (const LaidOutFile& file : written_through_)
      job.tapes[file.tape]->move_to(offset_in(file, ranges_.at(file.source).begin));
    ledger_.open = {range, keeper_.workspace().sizes(), {}};
  }
  return {run_.flow(), std::move(job)};
}

bool Worker::stream_to_checkpoint(Engine& engine) {
  if (std::optional<Positions> positions = engine.stream()) {
    ledger_.positions = std::move(*positions);
    keeper_.checkpoint();
    return true;
  }
  ledger_.open->tape_ends = keeper_.workspace().sizes();
  for (const LaidOutFile& file : written_through_) {
    if (ledger_.open->tape_ends[file.tape] == offset_in(file, ranges_.at(file.source).end))
      continue;
    throw DataError(run_.flow().outputs[file.tape].path +
                    ": a node has not given a trace for each trace, as its type declares");
  }
  ledger_.finished.push_back(*std::exchange(ledger_.open, std::nullopt));
  ledger_.positions.clear();
  return false;
}

}  // namespace gatherflow
