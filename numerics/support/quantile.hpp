#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace gatherflow {

/// The value that has `share` of them below it, for a share under 1. Zero if there are none.
template <class T>
T quantile_of(std::vector<T> values, double share) {
  if (values.empty()) return 0;
  const auto chosen = values.begin() + static_cast<std::ptrdiff_t>(share * values.size());
  std::ranges::nth_element(values, chosen);
  return *chosen;
}

}  // namespace gatherflow
