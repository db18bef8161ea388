// Work whose result several steps of a node need, such as that on a block of gathers.
#pragma once

#include <oneapi/tbb/collaborative_call_once.h>

#include <algorithm>
#include <atomic>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>

namespace gatherflow {

/// Threads that come while the work goes on take part in its `parallel_for` loops.
void call_once_together(tbb::collaborative_once_flag& flag, const std::function<void()>& work);

/// Safe on many threads. An item must follow from its key alone, since it is made again if it has
/// been dropped. Unlike an LruCache, it never makes one twice at a time.
template <class Key, class Item>
class SharedResults {
 public:
  /// It keeps the items in use, and those of the last `most` keys.
  explicit SharedResults(std::size_t most) : most_(most) {}

  template <class Make>
  std::shared_ptr<const Item> get(const Key& key, const Make& make) const {
    const std::shared_ptr<Slot> slot = slot_of(key);
    call_once_together(slot->once, [&] {
      slot->item.emplace(make());
      slot->is_made = true;
    });
    return {slot, &*slot->item};
  }

  /// Null unless the item is ready.
  std::shared_ptr<const Item> find(const Key& key) const {
    const std::scoped_lock lock(mutex_);
    const std::shared_ptr<Slot> slot = held(key);
    return slot && slot->is_made ? std::shared_ptr<const Item>(slot, &*slot->item) : nullptr;
  }

  void drop(const Key& key) const {
    const std::scoped_lock lock(mutex_);
    std::erase(recent_, held(key));
  }

 private:
  struct Slot {
    tbb::collaborative_once_flag once;
    std::optional<Item> item;
    std::atomic<bool> is_made = false;
  };

  std::shared_ptr<Slot> held(const Key& key) const {
    const auto found = slots_.find(key);
    return found == slots_.end() ? nullptr : found->second.lock();
  }

  std::shared_ptr<Slot> slot_of(const Key& key) const {
    const std::scoped_lock lock(mutex_);
    std::erase_if(slots_, [](const auto& one) { return one.second.expired(); });
    std::shared_ptr<Slot> slot = held(key);
    if (!slot) slots_[key] = slot = std::make_shared<Slot>();
    std::erase(recent_, slot);
    recent_.push_back(slot);
    if (recent_.size() > most_) recent_.pop_front();
    return slot;
  }

  std::size_t most_;
  mutable std::mutex mutex_;
  mutable std::map<Key, std::weak_ptr<Slot>> slots_;
  mutable std::deque<std::shared_ptr<Slot>> recent_;
};

}  // namespace gatherflow
