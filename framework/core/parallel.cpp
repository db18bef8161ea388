#include "gatherflow/parallel.hpp"

#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <utility>

#include "core/own_headers.hpp"
#include "core/shared_results.hpp"
#include "gatherflow/error.hpp"

namespace gatherflow {
namespace {

// True while this thread leads shared work, outside the bodies of its loops. That work is isolated
// already, and isolating a loop again would shut out the threads that wait for it.
class Leading {
 public:
  explicit Leading(bool leads) : before_(std::exchange(now(), leads)) {}
  Leading(const Leading&) = delete;
  Leading& operator=(const Leading&) = delete;
  ~Leading() { now() = before_; }

  static bool& now() {
    thread_local bool leads = false;
    return leads;
  }

 private:
  bool before_;
};

}  // namespace

void call_once_together(tbb::collaborative_once_flag& flag, const std::function<void()>& work) {
  tbb::collaborative_call_once(flag, [&] {
    const Leading leading(true);
    work();
  });
}

void parallel_for(std::size_t count, const std::function<void(std::size_t)>& body) {
  if (count <= 1 || thread_count() == 1) {
    for (std::size_t i = 0; i < count; ++i) {
      throw_if_cancelled();
      body(i);
    }
    return;
  }
  tbb::task_group_context context(tbb::task_group_context::bound,
                                  tbb::task_group_context::fp_settings);
  const auto in_scope = [&body, scope = OwnHeaderScope::current()](std::size_t i) {
    const OwnHeaderScope extended(scope);
    const Leading leading(false);
    body(i);
  };
  const auto loop = [&] { tbb::parallel_for(std::size_t{0}, count, in_scope, context); };
  Leading::now() ? loop() : tbb::this_task_arena::isolate(loop);
  // A cancelled loop returns with indices left out.
  if (context.is_group_execution_cancelled()) throw Cancelled();
}

void parallel_for_blocks(std::size_t count, std::size_t block_size,
                         const std::function<void(std::size_t, std::size_t)>& body) {
  parallel_for((count + block_size - 1) / block_size, [&](std::size_t block) {
    body(block * block_size, std::min(count, (block + 1) * block_size));
  });
}

std::size_t thread_count() { return tbb::this_task_arena::max_concurrency(); }

void throw_if_cancelled() {
  if (tbb::is_current_task_group_canceling()) throw Cancelled();
}

}  // namespace gatherflow
