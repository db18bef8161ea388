// Looks after a run from another thread.
#pragma once

#include <exception>
#include <functional>
#include <memory>

namespace gatherflow {

/// Calls a function ten times a second, until that throws. Runs in quick succession share one
/// thread, since to start and end it would take as long as a short run does.
class Watcher {
 public:
  explicit Watcher(std::function<void()> look);
  Watcher(const Watcher&) = delete;
  Watcher& operator=(const Watcher&) = delete;
  ~Watcher() { end(); }

  /// No call follows this. Returns what the function threw.
  std::exception_ptr end();

 private:
  struct Post;

  std::shared_ptr<Post> post_;
};

}  // namespace gatherflow
