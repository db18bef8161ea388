#include "engine/zip.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"

namespace gatherflow::engine {

Zip::Zip(Context& context, std::size_t actor, Inlet& steps, bool is_joined_late)
    : context_(context),
      actor_(context.actor(actor)),
      duty_(context.duties[actor]),
      pairs_by_position_(reads_overlap(context.flow, context.job)),
      steps_(steps) {
  const bool may_lag = actor_.inputs.size() > 1 && needs_neighbours(context.flow, context.job.pass);
  const std::size_t free_bytes =
      may_lag ? context.flow.streaming_memory / 4 / actor_.inputs.size() : 0;
  for (std::size_t i = 0; i < actor_.inputs.size(); ++i) {
    inputs_.emplace_back(Input{Backlog(free_bytes)}).arrivals = std::make_unique<InOrder<Parcel>>(
        context, [this, i](const ParcelPtr& parcel) { receive(i, *parcel); });
  }
  if (needs_neighbours(context.flow, actor_))
    window_.emplace(context.flow, actor_.node, duty_.needed, is_joined_late);
}

void Zip::receive(std::size_t input, const Parcel& parcel) {
  const std::scoped_lock lock(mutex_);
  inputs_[input].backlog.push(parcel, window_ ? Range() : duty_.needed);
  inputs_[input].ended = parcel.last;
  auto steps = std::make_shared<Parcel>();
  pair_up(*steps);
  // The steps may be of gathers that were held without their tickets.
  if (steps->tickets.empty()) steps->tickets = parcel.tickets;
  steps->last = std::ranges::all_of(inputs_, &Input::ended);

  const auto spent = std::ranges::find_if(
      inputs_, [](const Input& one) { return one.ended && one.backlog.size() == 0; });
  if (spent != inputs_.end()) {
    drop_lead_before(Range().end);
    const auto ahead =
        std::ranges::find_if(inputs_, [](const Input& one) { return one.backlog.size() > 0; });
    if (ahead != inputs_.end()) refuse_leftovers(spent - inputs_.begin(), ahead - inputs_.begin());
  }

  if (!window_) return send(steps);
  window_->push(*steps);
  if (steps->last) return send_ready(*steps, true);
  // As many leave as came, so that a line of a volume, which is ready all at once, goes in parcels
  // of the usual size.
  auto ready = std::make_shared<Parcel>(Parcel{.tickets = steps->tickets});
  if (!steps->origins.empty()) window_->release(steps->origins.size(), *ready);
  send(ready);
}

void Zip::pair_up(Parcel& steps) {
  const auto oldest_end = [](Input& one) { return one.backlog.oldest_origin().end; };
  while (std::ranges::all_of(inputs_, [](const Input& one) { return one.backlog.size() > 0; })) {
    std::uint64_t least = Range().end;
    std::uint64_t most = 0;
    for (Input& one : inputs_) {
      least = std::min(least, oldest_end(one));
      most = std::max(most, oldest_end(one));
    }
    if (least != most && pairs_by_position_ && least <= duty_.first_wanted) {
      drop_lead_before(most);
      continue;
    }
    is_level_ = is_level_ && least == most;
    if (!is_level_ && pairs_by_position_ && context_.job.is_split) {
      throw DataError(
          fmt::format("{}: its inputs do not come gather for gather from the same places, which a "
                      "run with neighbours needs to be split; run it in one process",
                      place_of(context_.flow.nodes[actor_.node])));
    }
    steps.origins.push_back(inputs_[0].backlog.pop_into(steps));
    for (std::size_t i = 1; i < inputs_.size(); ++i) inputs_[i].backlog.pop_into(steps);
    ++paired_;
  }
}

// An input behind a window joins the stream later than the others, whose first gathers so have no
// partners.
void Zip::drop_lead_before(std::uint64_t position) {
  Parcel dropped;
  for (Input& one : inputs_) {
    while (pairs_by_position_ && one.backlog.size() > 0 &&
           one.backlog.oldest_origin().end < position &&
           one.backlog.oldest_origin().end <= duty_.first_wanted) {
      one.backlog.pop_into(dropped);
    }
  }
}

void Zip::send_ready(const Parcel& cause, bool is_last) {
  constexpr std::size_t parcels_per_thread = 8;  // so that the threads end together
  const std::size_t most = window_->waiting() / (parcels_per_thread * context_.job.threads) + 1;
  for (bool more = true; more;) {
    auto ready = std::make_shared<Parcel>(Parcel{.tickets = cause.tickets});
    more = window_->release(most, *ready);
    ready->last = is_last && !more;
    send(ready);
  }
}

void Zip::send(const std::shared_ptr<Parcel>& steps) {
  if (steps->origins.empty() && !steps->last) return;
  steps->first_step = sent_;
  sent_ += steps->origins.size();
  steps->sequence = sequence_++;
  steps_.try_put(steps);
}

void Zip::refuse_leftovers(std::size_t spent, std::size_t ahead) const {
  const PlannedFlow& flow = context_.flow;
  const auto name = [&](std::size_t input) {
    return link_name(flow.wiring, flow.wiring[actor_.node].inputs[input]);
  };
  throw DataError(fmt::format(
      "{}: '{}' ended after {} but '{}' has more; its inputs must have as many gathers each{}",
      place_of(flow.nodes[actor_.node]), name(spent), counted(paired_, "gather"), name(ahead),
      context_.job.is_split ? " in every shard and rank of the run" : ""));
}

void Zip::refuse_own_leftovers() {
  drop_lead_before(Range().end);
  const auto spent =
      std::ranges::find(inputs_, 0U, [](const Input& one) { return one.backlog.size(); });
  for (std::size_t i = 0; i < inputs_.size(); ++i) {
    Backlog& backlog = inputs_[i].backlog;
    if (backlog.size() > 0 && backlog.oldest_origin().end <= duty_.own.end)
      refuse_leftovers(spent - inputs_.begin(), i);
  }
}

bool Zip::is_level_at(std::uint64_t position) {
  return is_level_ && std::ranges::none_of(inputs_, [&](Input& one) {
           return one.backlog.size() > 0 && one.backlog.oldest_origin().end <= position;
         });
}

bool Zip::spill() {
  // Each ticket that is freed wakes its pump, so parcels start to arrive before this returns.
  const std::scoped_lock lock(mutex_);
  bool freed = false;
  for (Input& input : inputs_) freed = input.backlog.spill() || freed;
  return freed;
}

void Zip::flush() {
  const std::scoped_lock lock(mutex_);
  if (window_ && window_->waiting() > 0) send_ready({}, false);
}

void Zip::clear() {
  for (Input& input : inputs_) input.backlog.clear();
}

std::size_t Zip::shortfall(std::size_t input) const {
  std::size_t longest = 0;
  for (const Input& one : inputs_) longest = std::max(longest, one.backlog.size());
  return longest - inputs_[input].backlog.size();
}

}  // namespace gatherflow::engine
