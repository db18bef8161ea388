// Packs values into bytes and back, for what a node spools. The bytes are this machine's own.
#pragma once

#include <cstddef>
#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "gatherflow/gather.hpp"

#pragma GCC visibility push(default)
namespace gatherflow {

class RecordWriter {
 public:
  /// A struct must have no padding, or its record will differ from run to run.
  template <class T>
  requires std::is_trivially_copyable_v<T>
  void put(const T& value) { append(&value, sizeof(T)); }

  /// A vector or a span, with its length.
  template <class Array>
  void put_array(const Array& values) {
    put(values.size());
    append(values.data(), values.size() * sizeof(*values.data()));
  }

  void put_text(std::string_view text) { put_array(text); }
  void put_gather(const Gather& gather);

  std::span<const std::byte> bytes() const { return bytes_; }

 private:
  void append(const void* data, std::size_t size);

  std::vector<std::byte> bytes_;
};

/// Takes values in the order in which they were put. Throws DataError at a record's end.
class RecordReader {
 public:
  explicit RecordReader(std::span<const std::byte> bytes) : rest_(bytes) {}

  template <class T>
  requires std::is_trivially_copyable_v<T> T take() {
    T value;
    copy_to(&value, sizeof(T));
    return value;
  }

  template <class T, class Allocator = std::allocator<T>>
  std::vector<T, Allocator> take_array() {
    std::vector<T, Allocator> values(take_length(sizeof(T)));
    copy_to(values.data(), values.size() * sizeof(T));
    return values;
  }

  std::string take_text();
  Gather take_gather();

  bool empty() const { return rest_.empty(); }

 private:
  std::size_t take_length(std::size_t element_size);
  void copy_to(void* target, std::size_t size);

  std::span<const std::byte> rest_;
};

}  // namespace gatherflow
#pragma GCC visibility pop
