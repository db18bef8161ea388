#include "formats/byte_window.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "gatherflow/error.hpp"
#include "gatherflow/parallel.hpp"

namespace gatherflow {
namespace {

// Small enough for the bytes to be still in the cache when they are decoded.
constexpr std::size_t longest_read_ahead = 128 << 10;
constexpr std::size_t pipe_read_ahead = 64 << 10;
constexpr std::size_t most_held_of_a_file = 4 << 20;
// A gap of up to this size costs less to read through than another system call.
constexpr std::size_t longest_gap = 16 << 10;

}  // namespace

ByteWindow::ByteWindow(const std::string& path) {
  File file = path == "-" ? File::standard_input() : File::open_to_read(path);
  name_ = file.name();
  is_pipe_ = path == "-" || !file.is_regular();
  if (is_pipe_ && isatty(file.descriptor()) != 0) {
    throw DataError(name_ + " is a terminal; pipe traces into it, or name a file");
  }
  if (!is_pipe_) size_ = file.size();
  if (struct stat status{}; !is_pipe_ && fstat(file.descriptor(), &status) == 0)
    written_ = status.st_mtim.tv_sec * 1'000'000'000 + status.st_mtim.tv_nsec;
  file_ = std::move(file);
}

bool ByteWindow::names_a_pipe(const std::string& path) {
  std::error_code unused;
  return path == "-" || std::filesystem::is_fifo(path, unused);
}

ByteWindow::ByteWindow(std::span<const std::byte> bytes, std::string name)
    : name_(std::move(name)), size_(bytes.size()), data_(bytes.data()), filled_(bytes.size()) {}

std::span<const std::byte> ByteWindow::fetch(std::uint64_t offset, std::size_t count) {
  const std::uint64_t limit = size_.value_or(UINT64_MAX);
  if (offset >= limit) return {};
  const std::uint64_t end = std::min(offset + count, limit);
  if (offset < start_ || end > start_ + filled_) {
    throw_if_cancelled();
    std::uint64_t keep_from = std::max(start_, std::min(held_, offset));
    if (is_pipe_) {
      keep_from = std::min(keep_from, start_ + filled_);
      read_ahead_ = pipe_read_ahead;
    } else {
      const bool in_sequence = offset >= start_ && offset <= start_ + filled_ + longest_gap;
      if (offset < start_ || end - keep_from > most_held_of_a_file) keep_from = offset;
      if (!in_sequence && held_ != keep_from) keep_from = offset;
      read_ahead_ = in_sequence ? std::min(2 * read_ahead_ + count, longest_read_ahead) : 0;
    }
    const std::uint64_t fill_end = std::min(end + read_ahead_, limit);
    make_room(keep_from, fill_end);
    fill_to(fill_end);
  }
  const std::uint64_t available = std::min(end, start_ + filled_);
  if (offset >= available) return {};
  return {data_ + (offset - start_), available - offset};
}

void ByteWindow::take_buffer_of(ByteWindow& finished) {
  buffer_ = std::move(finished.buffer_);
  capacity_ = std::exchange(finished.capacity_, 0);
  data_ = buffer_.get();
  read_ahead_ = finished.read_ahead_;
  finished.filled_ = 0;
}

void ByteWindow::load(std::uint64_t offset, std::size_t count) {
  const std::uint64_t end = std::min(offset + count, size_.value_or(0));
  if (offset >= end || (offset >= start_ && end <= start_ + filled_)) return;
  make_room(offset, end);
  fill_to(end);
}

void ByteWindow::make_room(std::uint64_t keep_from, std::uint64_t end) {
  if (keep_from < start_ || keep_from >= start_ + filled_) {
    start_ = keep_from;
    filled_ = 0;
  }
  // What is no longer needed goes at once, while there is least to move.
  if (keep_from == start_ && end - start_ <= capacity_) return;
  const std::span kept(data_ + (keep_from - start_), start_ + filled_ - keep_from);
  if (const std::size_t needed = end - keep_from; needed > capacity_) {
    capacity_ = needed + needed / 2;
    // NOLINTNEXTLINE(*-avoid-c-arrays)
    auto larger = std::make_unique_for_overwrite<std::byte[]>(capacity_);
    std::ranges::copy(kept, larger.get());
    buffer_ = std::move(larger);
    data_ = buffer_.get();
  } else {
    std::memmove(buffer_.get(), kept.data(), kept.size());
  }
  start_ = keep_from;
  filled_ = kept.size();
}

void ByteWindow::fill_to(std::uint64_t end) {
  const std::uint64_t from = start_ + filled_;
  const std::span target(buffer_.get() + filled_, end - from);
  const std::size_t got = is_pipe_ ? file_->read(target) : file_->read_at(from, target);
  filled_ += got;
  if (got == target.size()) return;
  if (!is_pipe_) {
    throw DataError(
        fmt::format("{} shrank from {} to {} bytes while it was being read; run again when nothing "
                    "writes to it",
                    name_, *size_, file_->size()));
  }
  size_ = from + got;
}

}  // namespace gatherflow
