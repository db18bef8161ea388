#include "engine/store_runner.hpp"

#include "core/blame.hpp"

namespace gatherflow::engine {

StoreRunner::StoreRunner(Context& context, std::size_t actor)
    : node_(context.node_of(actor)),
      recorder_(*context.job.recorders.at(context.actor(actor).id)),
      own_(context.duties[actor].own),
      is_a_node_(context.flow.stores[context.actor(actor).store].reorderer &&
                 node_.as<Remaking>() == nullptr),
      arrivals_(context, [this](const ParcelPtr& parcel) { record(*parcel); }) {}

void StoreRunner::record(const Parcel& parcel) {
  const Clock::time_point start = Clock::now();
  Tally tally;
  for (std::size_t i = 0; i < parcel.gathers.size(); ++i) {
    if (!own_.holds(parcel.origins[i])) continue;
    blame([&] { recorder_.add(parcel.gathers[i], parcel.origins[i]); },
          [&] { return place_of(node_); });
    if (!is_a_node_) continue;
    ++tally.gathers;
    tally.traces += parcel.gathers[i].trace_count();
  }
  tally.seconds = seconds_since(start);
  node_.notes->add(tally);
}

void StoreRunner::flush() {
  const Clock::time_point start = Clock::now();
  blame([&] { recorder_.flush(); }, [&] { return place_of(node_); });
  node_.notes->add({.seconds = seconds_since(start)});
}

}  // namespace gatherflow::engine
