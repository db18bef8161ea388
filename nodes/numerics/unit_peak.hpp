#pragma once

#include <algorithm>
#include <limits>
#include <span>

#include "numerics/vector_kernels.hpp"

namespace gatherflow {

/// The factor that brings the peak to 1, or as near as a factor can that is finite and not
/// denormal.
inline float factor_to_unit_peak(std::span<const float> x) {
  constexpr float least = std::numeric_limits<float>::min();
  return 1 / std::clamp(max_abs(x), least, 1 / least);
}

}  // namespace gatherflow
