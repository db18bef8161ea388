#include "gatherflow/array.hpp"

#include <sys/mman.h>

#include <cstdint>
#include <new>
#include <stdexcept>
#include <string>

namespace gatherflow {

void refuse_panel(const char* why) { throw std::invalid_argument(std::string("a panel ") + why); }

#ifdef __SANITIZE_ADDRESS__

// With no padding, in which an overrun would go unseen.
void* allocate_aligned(std::size_t bytes) {
  return ::operator new (bytes, std::align_val_t{array_alignment});
}

void free_aligned(void* data) noexcept {
  ::operator delete (data, std::align_val_t{array_alignment});
}

#else

namespace {

// Touching a large array's small pages for the first time can take longer than the work on it.
void ask_for_huge_pages(std::uint8_t* block, std::size_t bytes) {
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  if (bytes < 2 * huge_page) return;
  const std::size_t before = -reinterpret_cast<std::uintptr_t>(block) % huge_page;
  madvise(block + before, (bytes - before) / huge_page * huge_page, MADV_HUGEPAGE);
}

}  // namespace

// Before version 2.38, glibc cannot reuse a freed aligned block for another of its size, and the
// heap grows. So a plain block is padded, and the byte before the data says by how much.
void* allocate_aligned(std::size_t bytes) {
  if (bytes > PTRDIFF_MAX) throw std::bad_alloc();
  auto* block = static_cast<std::uint8_t*>(::operator new(bytes + array_alignment));
  ask_for_huge_pages(block, bytes);
  const auto padding = array_alignment - reinterpret_cast<std::uintptr_t>(block) % array_alignment;
  block[padding - 1] = static_cast<std::uint8_t>(padding);
  return block + padding;
}

void free_aligned(void* data) noexcept {
  auto* start = static_cast<std::uint8_t*>(data);
  if (start != nullptr) ::operator delete(start - start[-1]);
}

#endif

}  // namespace gatherflow
