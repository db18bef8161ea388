// A file that grows at its end: an output, or a spool of records.
#pragma once

#include <cstdint>
#include <functional>
#include <mutex>
#include <optional>
#include <span>

#include "core/file.hpp"
#include "gatherflow/record.hpp"

namespace gatherflow {

class Tape {
 public:
  /// Only a `durable` one is sent on to the disk while it grows.
  enum class Kind : std::uint8_t { durable, scratch, stream };
  /// A record is this length, then that many bytes.
  using RecordLength = std::uint64_t;

  Tape(File file, Kind kind, std::uint64_t size = 0)
      : file_(std::move(file)), kind_(kind), size_(size) {}

  /// An empty tape in a temporary file, which is made when it is first needed.
  Tape() = default;

  const File& file() const;
  std::uint64_t size() const { return size_; }

  /// For a durable tape that may be removed before it ever needs to reach the disk.
  void leave_in_cache() {
    if (kind_ == Kind::durable) kind_ = Kind::scratch;
  }

  /// `append` and `append_record` are safe on any thread.
  void append(std::span<const std::byte> bytes);
  void append_record(std::span<const std::byte> record);
  void append_all_of(const Tape& other);
  /// Cuts the file to `size` bytes, or lengthens it, and goes on from there.
  void resize(std::uint64_t size);

  /// Goes on from there, and leaves the file as it is.
  void move_to(std::uint64_t offset) { size_ = sent_to_disk_ = offset; }

  /// The record at `offset`, which moves past it. The reader is valid as long as `buffer`.
  RecordReader record_at(std::uint64_t& offset, std::vector<std::byte>& buffer) const;
  void for_each_record(const std::function<void(RecordReader)>& visit) const;

 private:
  mutable std::optional<File> file_;
  mutable std::once_flag opened_;
  Kind kind_ = Kind::scratch;
  std::mutex mutex_;
  std::uint64_t size_ = 0;
  std::uint64_t sent_to_disk_ = 0;
};

}  // namespace gatherflow
