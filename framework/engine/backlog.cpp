#include "engine/backlog.hpp"

#include <algorithm>
#include <utility>

namespace gatherflow::engine {

void Backlog::push(const Parcel& parcel, Range wanted) {
  for (std::size_t i = 0; i < parcel.gathers.size(); ++i) {
    if (!wanted.holds(parcel.origins[i])) continue;
    bytes_ += parcel.gathers[i].bytes();
    in_memory_.push_back({{}, parcel.gathers[i], parcel.origins[i]});
    if (bytes_ > free_bytes_) in_memory_.back().tickets = parcel.tickets;
  }
}

Backlog::Waiting& Backlog::oldest() {
  if (!oldest_ && on_disk_ > 0) {
    std::vector<std::byte> buffer;
    RecordReader record = disk_->record_at(disk_offset_, buffer);
    oldest_ = {{}, record.take_gather(), record.take<Origin>()};
    if (--on_disk_ == 0) disk_->resize(disk_offset_ = 0);
  }
  return oldest_ ? *oldest_ : in_memory_.front();
}

Origin Backlog::pop_into(Parcel& target) {
  Waiting taken = std::move(oldest());
  if (oldest_) {
    oldest_.reset();
  } else {
    bytes_ -= taken.gather.bytes();
    in_memory_.pop_front();
  }
  for (const std::shared_ptr<Ticket>& ticket : taken.tickets) {
    if (std::ranges::count(target.tickets, ticket) == 0) target.tickets.push_back(ticket);
  }
  target.gathers.push_back(std::move(taken.gather));
  return taken.origin;
}

bool Backlog::spill() {
  if (std::ranges::all_of(in_memory_, [](const Waiting& one) { return one.tickets.empty(); }))
    return false;
  if (!disk_) disk_ = std::make_unique<Tape>();
  for (; !in_memory_.empty(); in_memory_.pop_front(), ++on_disk_) {
    RecordWriter record;
    record.put_gather(in_memory_.front().gather);
    record.put(in_memory_.front().origin);
    disk_->append_record(record.bytes());
  }
  bytes_ = 0;
  return true;
}

void Backlog::clear() { in_memory_.clear(); }

}  // namespace gatherflow::engine
