#include "plan/regrouper.hpp"

#include <algorithm>
#include <utility>

namespace gatherflow {

void Regrouper::push(const Gather& gather) { rest_ = {gather, 0, gather.trace_count()}; }

std::optional<Gather> Regrouper::pull() {
  if (rest_.begin < rest_.end) hold(end_of_run());
  const bool complete = closed_ || rest_.begin < rest_.end || held_traces_ == grouping_.traces;
  if (rest_.begin == rest_.end) rest_ = {};
  return complete && !held_.empty() ? std::optional(release()) : std::nullopt;
}

std::size_t Regrouper::end_of_run() const {
  if (grouping_.keys.empty())
    return std::min(rest_.end, rest_.begin + grouping_.traces - held_traces_);
  const Slice& first = held_.empty() ? rest_ : held_.front();
  const TraceHeader& model = first.gather.header(first.begin);
  std::size_t end = rest_.begin;
  const auto agrees = [&](Key key) { return rest_.gather.header(end).get(key) == model.get(key); };
  while (end < rest_.end && std::ranges::all_of(grouping_.keys, agrees)) ++end;
  return end;
}

void Regrouper::hold(std::size_t end) {
  if (end == rest_.begin) return;
  held_.push_back({rest_.gather, rest_.begin, end});
  held_traces_ += end - rest_.begin;
  rest_.begin = end;
  if (held_.size() > 1 && held_traces_ * trace_bytes(rest_.gather.sample_count()) > byte_limit_) {
    throw DataError(new_gather_fault(held_traces_, byte_limit_));
  }
}

Gather Regrouper::release() {
  Gather whole = held_.front().gather;
  if (held_.size() > 1 || held_traces_ < whole.trace_count()) {
    MutableGather joined =
        MutableGather::uninitialized(held_traces_, whole.sample_count(), whole.dt());
    float* samples = joined.samples().data();
    TraceHeader* headers = joined.headers().data();
    for (const auto& [gather, begin, end] : held_) {
      samples =
          std::copy_n(gather.trace(begin).data(), (end - begin) * gather.sample_count(), samples);
      headers = std::copy_n(&gather.header(begin), end - begin, headers);
    }
    whole = std::move(joined);
  }
  held_.clear();
  held_traces_ = 0;
  return whole;
}

}  // namespace gatherflow
