#pragma once

#include <cstddef>
#include <span>

namespace gatherflow {

/// out[i] = the sum of x[i - reach] to x[i + reach], with zeros beyond the ends. `out` may be `x`.
/// Nothing is subtracted, so a weak stretch after a strong one keeps its precision.
void sliding_sum(std::span<const float> x, std::size_t reach, std::span<float> out);

}  // namespace gatherflow
