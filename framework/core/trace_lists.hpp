// The places in a gather of the traces of one kind, in rising order.
#pragma once

#include <cstddef>
#include <vector>

#include "gatherflow/gather.hpp"

namespace gatherflow {

inline std::vector<std::size_t> live_traces(const Gather& gather) {
  std::vector<std::size_t> live;
  for (std::size_t i = 0; i < gather.trace_count(); ++i) {
    if (gather.is_live(i)) live.push_back(i);
  }
  return live;
}

/// Live or dead, but not auxiliary.
inline std::vector<std::size_t> data_traces(const Gather& gather) {
  std::vector<std::size_t> data;
  for (std::size_t i = 0; i < gather.trace_count(); ++i) {
    if (!gather.header(i).is_auxiliary()) data.push_back(i);
  }
  return data;
}

}  // namespace gatherflow
