#include "engine/meter.hpp"

#include <algorithm>

namespace gatherflow {

void Meter::begin_pass(std::size_t pass, std::size_t passes, bool is_only_pass) {
  const std::scoped_lock lock(mutex_);
  counts_.pass = pass + 1;
  counts_.passes = passes;
  is_only_pass_ = is_only_pass;
  pass_start_ = Clock::now();
  sources_.clear();
  stages_.clear();
}

void Meter::expect(std::size_t source, Range range, std::uint64_t position) {
  const std::scoped_lock lock(mutex_);
  sources_[source] = {range, position, position};
}

void Meter::source_moved(std::size_t source, const Tally& more, std::uint64_t position) {
  const std::scoped_lock lock(mutex_);
  counts_.gathers += more.gathers;
  counts_.traces += more.traces;
  if (const auto found = sources_.find(source); found != sources_.end()) {
    found->second.position = std::clamp(position, found->second.position, found->second.range.end);
  }
}

void Meter::stage_moved(std::size_t stage, std::uint64_t traces_in, std::uint64_t traces_out) {
  const std::scoped_lock lock(mutex_);
  stages_[stage] = std::min(1.0, static_cast<double>(traces_out) / std::max(1.0, 1.0 * traces_in));
}

double Meter::share_read(std::uint64_t SourceState::*up_to) const {
  std::uint64_t done = 0;
  std::uint64_t all = 0;
  for (const auto& [index, source] : sources_) {
    done += source.*up_to - source.range.begin;
    all += source.range.end - source.range.begin;
  }
  return all == 0 ? 1 : static_cast<double>(done) / static_cast<double>(all);
}

Progress Meter::progress() const {
  const std::scoped_lock lock(mutex_);
  Progress now = counts_;
  now.seconds = seconds_since(start_);
  if (sources_.empty()) return now;

  // What lies behind a stage counts as much as what lies before it.
  double parts = 1;
  for (const auto& [index, share] : stages_) parts += share;
  const double done =
      share_read(&SourceState::position) * parts / static_cast<double>(stages_.size() + 1);
  // Nothing is known of the passes to come, so each is taken to be like this one.
  const double before = is_only_pass_ ? 0 : static_cast<double>(now.pass - 1);
  const double after = is_only_pass_ ? 0 : static_cast<double>(now.passes - now.pass);
  now.fraction = (before + done) / (before + 1 + after);
  if (const double gained = done - share_read(&SourceState::first); gained > 0) {
    now.seconds_left = seconds_since(pass_start_) * (1 - done + after) / gained;
  }
  return now;
}

}  // namespace gatherflow
