#pragma once

#include <algorithm>
#include <vector>

#include "gatherflow/gather.hpp"
#include "numerics/vector_kernels.hpp"

namespace gatherflow::moveout {

/// The gather, for methods that pass over zeros: traces that `trid` marks as dead hold nothing
/// else.
inline Gather with_dead_traces_zeroed(const Gather& gather) {
  std::vector<std::size_t> spoiled;
  for (std::size_t i = 0; i < gather.trace_count(); ++i) {
    if (gather.header(i).raw(keys::trid) == 2 && max_abs(gather.trace(i)) != 0)
      spoiled.push_back(i);
  }
  if (spoiled.empty()) return gather;
  MutableGather clean = MutableGather::copy_of(gather);
  for (const std::size_t i : spoiled) std::ranges::fill(clean.trace(i), 0.0F);
  return clean;
}

}  // namespace gatherflow::moveout
