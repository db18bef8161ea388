#include "plan/tally.hpp"

namespace gatherflow {

void Tally::count(std::string_view what, std::int64_t number) {
  auto found = counts.find(what);
  if (found == counts.end()) found = counts.emplace(what, 0).first;
  found->second += number;
}

Tally& Tally::operator+=(const Tally& other) {
  gathers += other.gathers;
  traces += other.traces;
  seconds += other.seconds;
  recalled += other.recalled;
  largest.cover(other.largest);
  for (const auto& [what, number] : other.counts) count(what, number);
  return *this;
}

void NodeNotes::warn(const std::string& text) { warnings_.add("node '" + node_ + "': " + text); }

void NodeNotes::count(std::string_view what, std::int64_t number) {
  if (!is_counting_) return;
  const std::scoped_lock lock(mutex_);
  tally_.count(what, number);
}

void NodeNotes::add(const Tally& more) {
  const std::scoped_lock lock(mutex_);
  tally_ += more;
}

void NodeNotes::forget() {
  const std::scoped_lock lock(mutex_);
  tally_ = {};
}

Tally NodeNotes::tally() const {
  const std::scoped_lock lock(mutex_);
  return tally_;
}

}  // namespace gatherflow
