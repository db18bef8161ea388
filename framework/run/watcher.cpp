#include "run/watcher.hpp"

#include <unistd.h>

#include <chrono>
#include <mutex>
#include <thread>
#include <utility>

namespace gatherflow {

struct Watcher::Post {
  // Its thread leaves at the first tick that finds no run.
  void serve() {
    for (;;) {
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
      const std::scoped_lock lock(mutex);
      is_served = look != nullptr;
      if (!is_served) return;
      try {
        if (!error) look();
      } catch (...) {
        error = std::current_exception();
      }
    }
  }

  const pid_t process = getpid();  // a forked child has no such thread
  std::mutex mutex;
  std::function<void()> look;
  std::exception_ptr error;
  bool is_served = false;
};

Watcher::Watcher(std::function<void()> look) {
  thread_local std::shared_ptr<Post> usual;
  // It is taken if this run is inside another.
  if (!usual || usual->process != getpid() || usual->look) usual = std::make_shared<Post>();
  const std::scoped_lock lock(usual->mutex);
  if (!usual->is_served) std::thread(&Post::serve, usual).detach();
  usual->is_served = true;
  usual->look = std::move(look);
  post_ = usual;
}

std::exception_ptr Watcher::end() {
  const std::shared_ptr<Post> post = std::move(post_);
  if (!post) return nullptr;
  const std::scoped_lock lock(post->mutex);
  post->look = nullptr;
  return std::exchange(post->error, nullptr);
}

}  // namespace gatherflow
