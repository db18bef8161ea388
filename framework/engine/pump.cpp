#include "engine/pump.hpp"

#include <algorithm>

#include "core/blame.hpp"
#include "core/own_headers.hpp"
#include "engine/parcel_steps.hpp"

namespace gatherflow::engine {

Pump::Pump(Context& context, std::size_t actor, std::size_t budget)
    : context_(context),
      actor_(context.actor(actor)),
      node_(context.node_of(actor)),
      throttle_(budget, context.job.threads, [this] { wake(); }),
      outlet_(context.graph),
      task_(context.graph, tbb::flow::unlimited,
            [this](tbb::flow::continue_msg) { context_.guard([this] { send_parcel(); }); }) {}

void Pump::wake() {
  if (context_.stopped) return;
  {
    const std::scoped_lock lock(mutex_);
    if (running_ || finished_ || !has_work() || !throttle_.has_room()) return;
    running_ = true;
  }
  task_.try_put({});
}

void Pump::send_parcel() {
  const Clock::time_point start = Clock::now();
  const Throttle::Batch batch = throttle_.batch();
  const std::size_t most = limit(batch.gathers);
  const Link port = actor_.part == Actor::Part::recall ? context_.flow.stores[actor_.store].output()
                                                       : Link{actor_.node, 0};
  const OwnHeaderScope scope(context_.flow.spec.own_headers);
  auto parcel = std::make_shared<Parcel>();
  Tally tally;
  std::size_t bytes = 0;
  while (parcel->gathers.size() < most && bytes < batch.bytes) {
    std::optional<Yield> yield = next(tally);
    if (!yield) break;
    if (yield->gather.trace_count() == 0) continue;
    blame([&] { require_planned_shape(node_.streams.at(port.port).time, yield->gather); },
          [&] { return place_of(node_); });
    OwnValueKeeper::attach_to(yield->gather);
    bytes += yield->gather.bytes();
    parcel->origins.push_back(origin_of(*yield));
    parcel->gathers.push_back(std::move(yield->gather));
  }
  tally.seconds = seconds_since(start);
  node_.notes->add(tally);

  const bool worth_sending = ended_ || !parcel->gathers.empty();
  if (worth_sending) {
    parcel->sequence = sequence_++;
    parcel->last = ended_;
    parcel->tickets.push_back(throttle_.issue(parcel->gathers.size(), bytes));
    parcel->tickets[0]->spend(0, tally.seconds);
  }
  {
    const std::scoped_lock lock(mutex_);
    sent();
    finished_ = ended_;
    running_ = false;
  }
  // A thread runs its newest task first. So this one follows the parcel while it is in the cache,
  // and an idle one steals the making of the next.
  wake();
  if (worth_sending) outlet_.try_put(parcel);
}

void Pump::place_probes(std::optional<std::uint64_t> size) {
  if (context_.job.detail != Detail::snapshots) return;
  probes_.clear();
  for (const std::uint64_t position :
       size ? probe_positions(*size) : std::vector<std::uint64_t>{0, 10'000, 1'000'000}) {
    probes_.emplace(probes_.size(), position);
  }
}

Origin Pump::origin_of(const Yield& yield) const {
  Origin origin{yield.begin, yield.end, yield.native_end};
  const std::uint64_t run = snapshot_run * (yield.end - yield.begin);
  for (const auto& [number, position] : probes_) {
    if (position >= yield.end || yield.begin >= position + run) continue;
    origin.probe = number;
    origin.at_probe = position >= yield.begin ? 1 : 0;
  }
  return origin;
}

}  // namespace gatherflow::engine
