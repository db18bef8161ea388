// Small blocks that a thread has freed, kept for its next requests.
//
// Hundreds of small gathers of one size are made and freed at a time. That overruns glibc's thread
// cache, and TBB's allocator took a quarter of such a flow's time.
#pragma once

#include <cstddef>

namespace gatherflow {

/// As `operator new`. A block may be given back on any thread, with the size that was asked for.
void* take_block(std::size_t bytes);
void give_block(void* block, std::size_t bytes) noexcept;

template <class T>
struct CachedAllocator {
  using value_type = T;

  CachedAllocator() = default;
  template <class U>
  CachedAllocator(const CachedAllocator<U>& /*other*/) noexcept {}

  T* allocate(std::size_t count) { return static_cast<T*>(take_block(count * sizeof(T))); }
  void deallocate(T* data, std::size_t count) noexcept { give_block(data, count * sizeof(T)); }
  bool operator==(const CachedAllocator&) const = default;
};

}  // namespace gatherflow
