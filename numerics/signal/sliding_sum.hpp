#pragma once

#include <cstddef>
#include <span>

#include "numerics/simd/scratch.hpp"

namespace gatherflow {

/// Sums x[i - reach] to x[i + reach] for each i, with zeros beyond the ends. Nothing is subtracted,
/// so a weak stretch after a strong one keeps its precision. Keep it, to use its room again.
class SlidingSum {
 public:
  /// Room for x, which the caller fills.
  std::span<float> values(std::size_t size, std::size_t reach);
  /// Valid until the next call of `values`.
  std::span<const float> sums();

 private:
  Scratch<float> scratch_;
  std::span<float> room_;
  std::size_t size_ = 0;
  std::size_t window_ = 0;
  std::size_t stride_ = 0;  ///< from one level to the next
};

/// Replaces each value by the mean of those within `reach` of it.
void box_means(std::span<float> values, std::size_t reach);

/// The same twice, which weights the values by a triangle.
inline void triangle_means(std::span<float> values, std::size_t reach) {
  box_means(values, reach);
  box_means(values, reach);
}

}  // namespace gatherflow
