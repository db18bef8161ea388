// How large a gather may come into a flow.
#pragma once

#include <algorithm>
#include <cstddef>

namespace gatherflow {

/// In bytes. A gather and what a node makes of it must both fit the budget, but a small one always
/// fits the program's own margin.
inline std::size_t largest_gather(std::size_t memory_budget) {
  return std::max<std::size_t>(memory_budget / 2, 16 << 20);
}

}  // namespace gatherflow
