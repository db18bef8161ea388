// Parallel loops inside one gather, on the threads of the run.
#pragma once

#include <cstddef>
#include <functional>

#pragma GCC visibility push(default)
namespace gatherflow {

/// Calls `body(i)` for each i below `count`, in any order and on any thread, in the caller's
/// floating-point mode. An index should be worth ten microseconds or more. A thread that waits here
/// runs nothing but this loop's bodies. Throws what a body throws, or Cancelled.
void parallel_for(std::size_t count, const std::function<void(std::size_t)>& body);

/// Calls `body(begin, end)` for blocks of `block_size` indices; the last may be shorter.
/// The blocks do not depend on the number of threads.
void parallel_for_blocks(std::size_t count, std::size_t block_size,
                         const std::function<void(std::size_t, std::size_t)>& body);

/// The threads that such loops can use. No result should depend on it.
std::size_t thread_count();

/// Throws Cancelled once the run is stopping. For long serial loops and for waits.
void throw_if_cancelled();

}  // namespace gatherflow
#pragma GCC visibility pop
