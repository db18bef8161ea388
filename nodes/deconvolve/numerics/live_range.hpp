#pragma once

#include <cstddef>
#include <span>

namespace gatherflow::deconvolution {

/// The samples between a trace's top and bottom mutes. It is empty for a dead trace.
struct LiveRange {
  explicit LiveRange(std::span<const float> trace) : end(trace.size()) {
    while (end > 0 && trace[end - 1] == 0) --end;
    while (begin < end && trace[begin] == 0) ++begin;
  }

  std::size_t size() const { return end - begin; }

  std::size_t begin = 0;
  std::size_t end;
};

}  // namespace gatherflow::deconvolution
