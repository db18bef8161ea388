#include "stores/gather_spool.hpp"

#include <utility>

namespace gatherflow {

void SpoolRecorder::add(const Gather& gather, const Origin& origin) {
  constexpr std::size_t write_bytes = std::size_t{256} << 10U;
  const std::size_t before = held_.bytes().size();
  held_.put_gather(gather);
  held_entries_.push_back(
      {origin.native_end, piece_, data_.size() + before, held_.bytes().size() - before});
  if (held_.bytes().size() >= write_bytes) flush();
}

void SpoolRecorder::flush() {
  data_.append(std::exchange(held_, {}).bytes());
  entries_.append(std::as_bytes(std::span(held_entries_)));
  held_entries_.clear();
}

SpoolSource::SpoolSource(const StoredBytes& entries, std::vector<std::filesystem::path> pieces,
                         Source* original)
    : entries_(entries), pieces_(std::move(pieces)), original_(original), end_(entries_.size()) {}

std::optional<Gather> SpoolSource::next() {
  if (next_ >= end_) return std::nullopt;
  const SpoolEntry entry = entries_[next_++];
  position_ = entry.position;
  is_amid_ = next_ < end_ && entries_[next_].position == position_;
  return RecordReader(pieces_.read(entry.piece, entry.offset, entry.bytes)).take_gather();
}

std::optional<std::uint64_t> SpoolSource::size() const {
  if (original_ != nullptr) return original_->size();
  return entries_.size() == 0 ? 0 : entries_[entries_.size() - 1].position;
}

std::uint64_t SpoolSource::boundary(std::uint64_t position) {
  if (original_ != nullptr) return original_->boundary(position);
  if (position == 0) return 0;
  const std::uint64_t entry = entries_up_to(position - 1);
  return entry < entries_.size() ? entries_[entry].position : size().value_or(0);
}

void SpoolSource::seek(std::uint64_t begin, std::uint64_t end) {
  next_ = entries_up_to(begin);
  end_ = entries_up_to(end);
  position_ = begin;
  is_amid_ = false;
}

std::uint64_t SpoolSource::entries_up_to(std::uint64_t position) const {
  std::uint64_t low = 0;
  for (std::uint64_t high = entries_.size(); low < high;) {
    const std::uint64_t middle = low + (high - low) / 2;
    if (entries_[middle].position <= position) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

}  // namespace gatherflow
