// What the closed passes of a run have left, as any of its processes can read it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "core/file.hpp"

namespace gatherflow {

struct StoredBytes {
  std::filesystem::path path;  ///< empty if there is no such file
  std::uint64_t size = 0;
};

struct ClosedFiles {
  std::vector<StoredBytes> tapes;
  /// For each store, its data: a piece from each process that shared the pass.
  std::map<std::size_t, std::vector<std::filesystem::path>> pieces;
};

/// Reads a store's data. It keeps one piece open, since there may be more than a process can.
class PieceReader {
 public:
  explicit PieceReader(std::vector<std::filesystem::path> pieces) : pieces_(std::move(pieces)) {}

  /// The bytes are valid until the next call.
  std::span<const std::byte> read(std::uint64_t piece, std::uint64_t offset, std::size_t count) {
    if (!file_ || piece != open_piece_) file_ = File::open_to_read(pieces_.at(piece));
    open_piece_ = piece;
    if (buffer_.size() < count) buffer_.resize(count);
    const std::span bytes = std::span(buffer_).first(count);
    file_->read_exactly_at(offset, bytes);
    return bytes;
  }

 private:
  std::vector<std::filesystem::path> pieces_;
  std::optional<File> file_;
  std::uint64_t open_piece_ = 0;
  std::vector<std::byte> buffer_;
};

/// A file of plain values, which is read a page at a time.
template <class T>
class StoredArray {
 public:
  explicit StoredArray(const StoredBytes& stored)
      : file_(File::open_to_read(stored.path)), size_(stored.size / sizeof(T)) {}

  std::uint64_t size() const { return size_; }

  T operator[](std::uint64_t index) const {
    if (index < first_ || index >= first_ + page_.size()) {
      first_ = index - index % page_values;
      page_.resize(std::min(page_values, size_ - first_));
      file_.read_exactly_at(first_ * sizeof(T), std::as_writable_bytes(std::span(page_)));
    }
    return page_[index - first_];
  }

 private:
  static constexpr std::uint64_t page_values = 1024;

  File file_;
  std::uint64_t size_;
  mutable std::uint64_t first_ = 0;
  mutable std::vector<T> page_;
};

}  // namespace gatherflow
