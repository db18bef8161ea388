// Plain arrays: what the numerical methods take and give.
#pragma once

#include <cstddef>
#include <span>
#include <type_traits>
#include <vector>

namespace gatherflow {

/// A cache line, and the widest vector register.
inline constexpr std::size_t array_alignment = 64;

/// Memory on that boundary, to be returned by `free_aligned`. Throws std::bad_alloc.
void* allocate_aligned(std::size_t bytes);
void free_aligned(void* data) noexcept;

template <class T>
struct AlignedAllocator {
  using value_type = T;

  AlignedAllocator() = default;
  template <class U>
  AlignedAllocator(const AlignedAllocator<U>& /*other*/) noexcept {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_aligned(count * sizeof(T))); }
  void deallocate(T* data, std::size_t /*count*/) noexcept { free_aligned(data); }
  bool operator==(const AlignedAllocator&) const = default;
};

template <class T>
using AlignedVector = std::vector<T, AlignedAllocator<T>>;

/// A view of `rows` x `columns` values, row after row with no gaps. A row is usually a trace.
template <class T>
class Panel {
 public:
  Panel() = default;
  Panel(T* data, std::size_t rows, std::size_t columns)
      : data_(data), rows_(rows), columns_(columns) {}

  /// A writable view converts to a read-only one.
  template <class U>
  requires std::is_same_v<const U, T> Panel(Panel<U> other)
      : Panel(other.data(), other.rows(), other.columns()) {}

  T* data() const { return data_; }
  std::size_t rows() const { return rows_; }
  std::size_t columns() const { return columns_; }
  std::span<T> values() const { return {data_, rows_ * columns_}; }
  std::span<T> operator[](std::size_t row) const { return {data_ + row * columns_, columns_}; }

 private:
  T* data_ = nullptr;
  std::size_t rows_ = 0;
  std::size_t columns_ = 0;
};

/// A panel that owns its values, which start as zeros.
template <class T>
class Matrix {
 public:
  Matrix() = default;
  Matrix(std::size_t rows, std::size_t columns)
      : values_(rows * columns), rows_(rows), columns_(columns) {}

  std::size_t rows() const { return rows_; }
  std::size_t columns() const { return columns_; }
  std::span<T> values() { return values_; }
  std::span<const T> values() const { return values_; }
  Panel<T> panel() { return {values_.data(), rows_, columns_}; }
  Panel<const T> panel() const { return {values_.data(), rows_, columns_}; }
  std::span<T> operator[](std::size_t row) { return panel()[row]; }
  std::span<const T> operator[](std::size_t row) const { return panel()[row]; }

 private:
  AlignedVector<T> values_;
  std::size_t rows_ = 0;
  std::size_t columns_ = 0;
};

}  // namespace gatherflow
