#include "run/run_threads.hpp"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_group.h>

#include <optional>

#include "run/watcher.hpp"

namespace gatherflow {
namespace {

void look_at_run(const RunOptions& options, const Meter& meter, bool saves_progress,
                 tbb::task_group_context& context) try {
  if (options.on_progress) options.on_progress(meter.progress());
  const StopSwitch* stop = options.stop;
  if (stop != nullptr && (stop->cancelled() || (stop->suspended() && !saves_progress)))
    context.cancel_group_execution();
} catch (...) {
  context.cancel_group_execution();
  throw;
}

}  // namespace

void call_on_threads(const RunOptions& options, const Meter& meter,
                     const std::atomic<bool>& saves_progress, const std::function<void()>& body) {
  const int threads = static_cast<int>(options.threads);
  std::optional<tbb::global_control> more_threads_than_cores;
  if (threads > tbb::info::default_concurrency()) {
    more_threads_than_cores.emplace(tbb::global_control::max_allowed_parallelism, options.threads);
  }

  tbb::task_group_context context(tbb::task_group_context::isolated);
  Watcher watcher([&] { look_at_run(options, meter, saves_progress, context); });

  // A cancelled task group would drop the exception, and may not even start the task.
  std::exception_ptr error = std::make_exception_ptr(Cancelled());
  tbb::task_arena(threads).execute([&] {
    tbb::task_group(context).run_and_wait([&] {
      try {
        if (options.stop != nullptr && options.stop->cancelled()) return;
        body();
        error = nullptr;
      } catch (...) {
        error = std::current_exception();
      }
    });
  });
  if (const std::exception_ptr of_watcher = watcher.end()) std::rethrow_exception(of_watcher);
  if (error) std::rethrow_exception(error);
}

}  // namespace gatherflow
