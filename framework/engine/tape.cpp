#include "engine/tape.hpp"

#include <algorithm>

#include "gatherflow/error.hpp"
#include "gatherflow/parallel.hpp"

namespace gatherflow {

const File& Tape::file() const {
  std::call_once(opened_, [&] {
    if (!file_) file_ = File::temporary(temporary_folder());
  });
  return *file_;
}

void Tape::append(std::span<const std::byte> bytes) {
  constexpr std::uint64_t writeback_step = 8 << 20;
  if (bytes.empty()) return;
  const std::scoped_lock lock(mutex_);
  if (kind_ == Kind::stream) {
    file().write(bytes);
  } else {
    file().write_at(size_, bytes);
  }
  size_ += bytes.size();
  // Whole steps only: a page that is on its way to the disk may block the next write to it.
  const std::uint64_t whole = size_ - size_ % writeback_step;
  if (kind_ == Kind::durable && whole > sent_to_disk_) {
    file().start_writeback(sent_to_disk_, whole - sent_to_disk_);
    sent_to_disk_ = whole;
  }
}

void Tape::append_record(std::span<const std::byte> record) {
  RecordWriter framed;
  framed.put_array(record);
  append(framed.bytes());
}

void Tape::append_all_of(const Tape& other) {
  if (kind_ == Kind::stream) {
    std::vector<std::byte> bytes(other.size_);
    other.file().read_exactly_at(0, bytes);
    return append(bytes);
  }
  file().copy_from(other.file(), 0, size_, other.size_);
  size_ = sent_to_disk_ = size_ + other.size_;
}

void Tape::resize(std::uint64_t size) {
  // ext4 takes truncating for the start of a replacement, and then writes the file out when it is
  // closed.
  if (file().size() != size) file().truncate(size);
  move_to(size);
}

RecordReader Tape::record_at(std::uint64_t& offset, std::vector<std::byte>& buffer) const {
  RecordLength length = 0;
  file().read_exactly_at(offset, std::as_writable_bytes(std::span(&length, 1)));
  offset += sizeof length;
  if (length > size_ - offset) throw DataError(file().name() + " is damaged: a record ends early");
  buffer.resize(length);
  file().read_exactly_at(offset, buffer);
  offset += length;
  return RecordReader(buffer);
}

void Tape::for_each_record(const std::function<void(RecordReader)>& visit) const {
  std::vector<std::byte> buffer;
  for (std::uint64_t offset = 0; offset < size_;) {
    throw_if_cancelled();
    visit(record_at(offset, buffer));
  }
}

}  // namespace gatherflow
