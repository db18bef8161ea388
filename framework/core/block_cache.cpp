#include "core/block_cache.hpp"

#include <array>
#include <new>
#include <utility>

namespace gatherflow {
namespace {

constexpr std::size_t block_step = 64;
#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t shelf_count = 0;  // a kept block would hide a use after free
#else
constexpr std::size_t shelf_count = 128;
#endif
constexpr std::size_t bytes_kept_a_thread = std::size_t{1} << 20U;

struct FreeBlock {
  FreeBlock* next;
};

// It has no destructor, since a gather may be freed after those of its thread have run.
struct Shelves {
  std::array<FreeBlock*, shelf_count> tops{};
  std::size_t room = 0;
  bool opened = false;
};

Shelves& own_shelves() {
  thread_local Shelves shelves;
  return shelves;
}

// Empties the shelves for good when the thread ends.
struct ShelfKeeper {
  ~ShelfKeeper() {
    own_shelves().room = 0;
    for (FreeBlock*& top : own_shelves().tops) {
      while (top != nullptr) ::operator delete(std::exchange(top, top->next));
    }
  }
};

std::size_t bytes_on_shelf(std::size_t shelf) { return (shelf + 1) * block_step; }

}  // namespace

void* take_block(std::size_t bytes) {
  const std::size_t shelf = bytes / block_step;
  Shelves& shelves = own_shelves();
  if (shelf >= shelves.tops.size()) return ::operator new(bytes);
  FreeBlock*& top = shelves.tops[shelf];
  if (top == nullptr) return ::operator new(bytes_on_shelf(shelf));
  shelves.room += bytes_on_shelf(shelf);
  return std::exchange(top, top->next);
}

void give_block(void* block, std::size_t bytes) noexcept {
  const std::size_t shelf = bytes / block_step;
  Shelves& shelves = own_shelves();
  if (!std::exchange(shelves.opened, true)) {
    thread_local const ShelfKeeper keeper;
    shelves.room = bytes_kept_a_thread;
  }
  if (shelf >= shelves.tops.size() || bytes_on_shelf(shelf) > shelves.room) {
    return ::operator delete(block);
  }
  shelves.room -= bytes_on_shelf(shelf);
  shelves.tops[shelf] = new (block) FreeBlock{shelves.tops[shelf]};
}

}  // namespace gatherflow
