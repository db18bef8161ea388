// A buffered view into a file, a pipe or bytes in memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "core/file.hpp"

namespace gatherflow {

/// Reads ahead while it is read in sequence, and only what is asked for after a jump.
class ByteWindow {
 public:
  /// "-" is standard input, which counts as a pipe even if it is a file: it may be partly read.
  explicit ByteWindow(const std::string& path);
  /// The bytes must outlive the window.
  ByteWindow(std::span<const std::byte> bytes, std::string name);

  /// True for what could be read only once.
  static bool names_a_pipe(const std::string& path);

  const std::string& name() const { return name_; }
  bool is_pipe() const { return is_pipe_; }
  /// A file's size when it was opened. A pipe has none until its end has been seen.
  std::optional<std::uint64_t> size() const { return size_; }
  /// When a file had last been written as it was opened, in nanoseconds; otherwise 0.
  std::int64_t written() const { return written_; }

  /// `count` bytes, or fewer at the end. They last until the next call. A pipe cannot go back
  /// before the bytes held. Throws DataError if a file has shrunk.
  std::span<const std::byte> view(std::uint64_t offset, std::size_t count) {
    if (offset < start_ || offset + count > start_ + filled_) return fetch(offset, count);
    return {data_ + (offset - start_), count};
  }

  /// Before the first view. It spares each of many small files the growing of a buffer, and of
  /// its reads.
  void take_buffer_of(ByteWindow& finished);

  /// Reads just these bytes of a file, for views to come.
  void load(std::uint64_t offset, std::size_t count);

  /// The bytes from `offset` on will be viewed again. A pipe keeps them all, and a file as many as
  /// are cheaper to keep than to read twice.
  void hold(std::uint64_t offset) { held_ = offset; }
  void release() { held_ = nothing_held; }

 private:
  static constexpr std::uint64_t nothing_held = UINT64_MAX;

  std::span<const std::byte> fetch(std::uint64_t offset, std::size_t count);
  void make_room(std::uint64_t keep_from, std::uint64_t end);
  void fill_to(std::uint64_t end);

  std::optional<File> file_;
  std::string name_;
  bool is_pipe_ = false;
  std::optional<std::uint64_t> size_;
  std::int64_t written_ = 0;

  std::unique_ptr<std::byte[]> buffer_;  // NOLINT(*-avoid-c-arrays): a vector would zero it
  std::size_t capacity_ = 0;
  const std::byte* data_ = nullptr;
  std::uint64_t start_ = 0;  ///< the offset of the first byte of `data_`
  std::size_t filled_ = 0;
  std::uint64_t held_ = nothing_held;
  std::size_t read_ahead_ = 0;
};

}  // namespace gatherflow
