#include "engine/stage_pump.hpp"

#include <utility>

#include "core/blame.hpp"
#include "core/own_headers.hpp"
#include "engine/parcel_steps.hpp"
#include "plan/regrouper.hpp"

namespace gatherflow::engine {

StagePump::StagePump(Context& context, std::size_t actor, std::size_t budget)
    : Pump(context, actor, budget),
      stage_(*node_.as<Stage>()),
      arrivals_(context, [this](const ParcelPtr& parcel) {
        {
          const std::scoped_lock lock(mutex_);
          inbox_.push_back(parcel);
        }
        wake();
      }) {
  place_probes(std::nullopt);
}

std::optional<Pump::Yield> StagePump::next(Tally& tally) {
  do {
    if (hungry_) continue;
    if (auto gather = blame([&] { return stage_.pull(); }, [&] { return place_of(node_); })) {
      const std::uint64_t begin = traces_out_;
      traces_out_ += gather->trace_count();
      return Yield{std::move(*gather), begin, traces_out_, traces_out_};
    }
    hungry_ = true;
    ended_ = closed_;
  } while (!closed_ && !context_.stopped && feed(tally));
  return std::nullopt;
}

// Gives the stage its next gather, or the end. False if neither has arrived.
bool StagePump::feed(Tally& tally) {
  if (!current_) {
    const std::scoped_lock lock(mutex_);
    if (inbox_.empty()) return false;
    current_ = std::move(inbox_.front());
    inbox_.pop_front();
    next_step_ = 0;
  }
  if (next_step_ < current_->gathers.size()) {
    const Gather& gather = current_->gathers[next_step_];
    const Origin& origin = current_->origins[next_step_++];
    blame([&] { stage_.push(gather); },
          [&] {
            return place_of(node_) + ", " + gather_name(context_.flow, actor_.node, gather, origin);
          });
    if (!node_.streams.empty() && node_.as<Regrouper>() == nullptr && has_own_values(gather)) {
      MutableGather headers = MutableGather::like(gather, 0, gather.dt());
      OwnValueKeeper::attach_to(kept_for_own_values_.emplace_back(std::move(headers)));
    }
    ++tally.gathers;
    tally.traces += gather.trace_count();
    traces_in_ += gather.trace_count();
    hungry_ = false;
    return true;
  }
  if (current_->last) {
    blame([&] { stage_.close(); }, [&] { return place_of(node_); });
    if (traces_out_ == 0) place_probes(traces_in_);
    closed_ = true;
    hungry_ = false;
  }
  current_.reset();
  return true;
}

void StagePump::sent() {
  if (!node_.streams.empty()) context_.job.meter.stage_moved(actor_.node, traces_in_, traces_out_);
}

}  // namespace gatherflow::engine
