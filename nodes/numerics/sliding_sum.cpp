#include "numerics/sliding_sum.hpp"

#include <algorithm>
#include <utility>

#include "numerics/scratch.hpp"
#include "numerics/vector_kernels.hpp"

namespace gatherflow {

// Sums of 2, 4, 8 ... neighbours come from doubling, and the window's binary digits pick among
// them.
void sliding_sum(std::span<const float> x, std::size_t reach, std::span<float> out) {
  const std::size_t size = x.size();
  reach = std::min(reach, size);
  const std::size_t window = 2 * reach + 1;

  thread_local Scratch<float> first;
  thread_local Scratch<float> second;
  std::span<float> sums = first.room(size + 2 * reach);
  std::span<float> doubled = second.room(sums.size());
  std::ranges::fill(sums.first(reach), 0.0F);
  std::ranges::copy(x, sums.subspan(reach).begin());
  std::ranges::fill(sums.last(reach), 0.0F);

  std::ranges::copy(sums.first(size), out.begin());
  std::size_t covered = 1;
  for (std::size_t width = 1; 2 * width <= window; width *= 2) {
    doubled = doubled.first(sums.size() - width);
    add_scaled(sums.first(doubled.size()), 1, sums.subspan(width), doubled);
    std::swap(sums, doubled);
    if ((window & 2 * width) != 0) {
      add_scaled(out, 1, sums.subspan(covered, size), out);
      covered += 2 * width;
    }
  }
}

}  // namespace gatherflow
