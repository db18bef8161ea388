#include "engine/source_pump.hpp"

#include <algorithm>
#include <utility>

#include "core/blame.hpp"

namespace gatherflow::engine {

SourcePump::SourcePump(Context& context, std::size_t actor, std::size_t budget)
    : Pump(context, actor, budget),
      source_(*context.job.sources.at(actor_.id)),
      replay_(dynamic_cast<const Replay*>(&source_)),
      duty_(context.duties[actor]),
      size_(source_.size()),
      position_(duty_.first_wanted) {
  place_probes(size_);
  if (context.job.probe && context.job.ranges.contains(actor_.id))
    probes_ = {{*context.job.probe, duty_.own.begin}};
}

std::uint64_t SourcePump::boundary(std::uint64_t position) {
  return blame([&] { return source_.boundary(position); }, [&] { return place_of(node_); });
}

bool SourcePump::queue_lead(std::uint64_t gathers) {
  const std::uint64_t first = duty_.first_wanted;
  if (!duty_.feeds_a_window || first == 0) return true;
  const std::uint64_t gather_length = first < size_.value() ? boundary(first + 1) - first : 1;
  const std::uint64_t begin =
      gathers < first / gather_length ? boundary(first - gathers * gather_length) : 0;
  legs_.push_back({Range{std::min(begin, first), first}});
  return begin == 0;
}

void SourcePump::queue_range() {
  if (!context_.job.ranges.contains(actor_.id))
    return legs_.push_back({.is_own = true, .is_last = true});
  const Range own = duty_.own;
  if (duty_.first_wanted < own.begin) legs_.push_back({Range{duty_.first_wanted, own.begin}});
  legs_.push_back({own, true, !duty_.feeds_a_window || own.end == size_});
}

void SourcePump::queue_overlap() {
  if (finished()) return;
  const std::uint64_t end = boundary(std::min(position_ + 2 * overlap_ + 1, size_.value()));
  overlap_ = end - position_;
  legs_.push_back({Range{position_, end}, false, end == size_});
}

std::optional<Gather> SourcePump::next_of_legs() {
  for (; !legs_.empty(); legs_.pop_front(), has_begun_leg_ = false) {
    const Leg& leg = legs_.front();
    if (!std::exchange(has_begun_leg_, true) && leg.range) {
      source_.seek(leg.range->begin, leg.range->end);
      position_ = leg.range->begin;
    }
    if (!actor_.is_store())
      node_.notes->set_counting(leg.is_own && actor_.part == Actor::Part::work);
    if (std::optional<Gather> gather = source_.next()) return gather;
    if (leg.range) position_ = leg.range->end;
    ended_ = leg.is_last;
  }
  return std::nullopt;
}

std::optional<Pump::Yield> SourcePump::next(Tally& tally) {
  std::optional<Gather> gather =
      blame([&] { return next_of_legs(); }, [&] { return place_of(node_); });
  if (!gather) return std::nullopt;
  granted_ -= std::min<std::size_t>(granted_, 1);
  if (legs_.front().is_own) {
    const Tally one{.gathers = 1, .traces = gather->trace_count()};
    unsent_ += one;
    tally += actor_.part == Actor::Part::work ? one : Tally{.recalled = 1};
  }
  const std::uint64_t begin = position_;
  position_ = size_ ? source_.position() : begin + gather->trace_count();
  return Yield{std::move(*gather), begin, position_,
               replay_ != nullptr ? replay_->native_position() : position_};
}

bool SourcePump::has_work() const {
  if (legs_.empty()) return false;
  return granted_ > 0 || !context_.is_pausing() || is_amid_a_position();
}

std::size_t SourcePump::limit(std::size_t batch) const {
  if (granted_ > 0) return std::min(batch, granted_);
  return context_.is_pausing() ? 1 : batch;
}

void SourcePump::sent() {
  context_.job.meter.source_moved(actor_.id, std::exchange(unsent_, {}), position_);
}

}  // namespace gatherflow::engine
