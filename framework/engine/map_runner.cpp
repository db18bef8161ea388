#include "engine/map_runner.hpp"

#include <utility>

#include "core/blame.hpp"

namespace gatherflow::engine {

MapRunner::MapRunner(Context& context, std::size_t actor)
    : context_(context),
      actor_(actor),
      node_(context.node_of(actor)),
      task_(context.graph, tbb::flow::unlimited,
            [this](const ParcelPtr& parcel) { context_.guard([&] { process(*parcel); }); }) {
  for (std::size_t i = 0; i < node_.streams.size(); ++i) outlets_.emplace_back(context.graph);
  if (!node_.outputs.empty() || context.job.detail != Detail::none) {
    writer_ = std::make_unique<InOrder<Delivery>>(
        context, [this](const std::shared_ptr<const Delivery>& delivery) { write(*delivery); });
  }
}

void MapRunner::process(const Parcel& parcel) {
  const Clock::time_point start = Clock::now();
  ParcelResult result = run_steps(context_.flow, context_.actor(actor_), context_.duties[actor_],
                                  parcel, context_.job.detail);
  result.tally.seconds = seconds_since(start);
  node_.notes->add(result.tally);
  for (const std::shared_ptr<Ticket>& ticket : parcel.tickets) {
    ticket->spend(result.bytes / parcel.tickets.size(), result.tally.seconds);
  }
  for (std::size_t port = 0; port < outlets_.size(); ++port) {
    if (result.ports[port]) outlets_[port].try_put(result.ports[port]);
  }
  if (writer_) writer_->inlet().try_put(std::make_shared<Delivery>(std::move(result.delivery)));
}

void MapRunner::write(const Delivery& delivery) {
  const Clock::time_point start = Clock::now();
  const std::vector<Tape*>& tapes = context_.job.tapes;
  Tape& observations = *tapes[context_.flow.observation_tape()];
  const auto append_all = [&] {
    for (std::size_t i = 0; i < node_.outputs.size(); ++i) {
      if (Tape* tape = tapes[node_.outputs[i].index]) tape->append(delivery.outputs[i].bytes());
    }
    delivery.observations.write_to(observations);
    const std::optional<Snapshot>& first = delivery.first_step;
    if (!first || context_.job.is_split || context_.job.probe > 0 ||
        std::exchange(has_spare_, true))
      return;
    Observations spare(context_.actor(actor_).node);
    spare.snapshot(Origin::no_probe, first->title, first->before, first->after);
    spare.write_to(observations);
  };
  blame(append_all, [&] { return place_of(node_); });
  node_.notes->add({.seconds = seconds_since(start)});
}

}  // namespace gatherflow::engine
