#include "numerics/sliding_sum.hpp"

#include <algorithm>
#include <array>

#include "numerics/scratch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numerics/sliding_sum.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// out = the sum of the arrays, in whole blocks of four vectors.
void sum_arrays_kernel(std::span<const float* const> arrays, std::size_t size, float* out) {
  constexpr hn::ScalableTag<float> tag;
  constexpr std::size_t width = hn::MaxLanes(tag);
  for (std::size_t i = 0; i < size; i += 4 * width) {
    auto a = hn::Zero(tag);
    auto b = a;
    auto c = a;
    auto d = a;
    for (const float* array : arrays) {
      a += hn::LoadU(tag, array + i);
      b += hn::LoadU(tag, array + i + width);
      c += hn::LoadU(tag, array + i + 2 * width);
      d += hn::LoadU(tag, array + i + 3 * width);
    }
    hn::Store(a, tag, out + i);
    hn::Store(b, tag, out + i + width);
    hn::Store(c, tag, out + i + 2 * width);
    hn::Store(d, tag, out + i + 3 * width);
  }
}

}  // namespace
}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow {

HWY_EXPORT(sum_arrays_kernel);

// Level n holds the sums of 4ⁿ neighbours, and the window's digits in base 4 pick among the levels.
void sliding_sum(std::span<const float> x, std::size_t reach, std::span<float> out) {
  constexpr std::size_t base = 4;
  constexpr std::size_t most_levels = 32;
  constexpr std::size_t block = 64;  // what the kernel may run past an end
  const auto sum_arrays = [](std::span<const float* const> arrays, std::size_t size, float* sums) {
    HWY_DYNAMIC_DISPATCH(sum_arrays_kernel)(arrays, size, sums);
  };
  reach = std::min(reach, x.size());
  const std::size_t window = 2 * reach + 1;
  const std::size_t stride = (x.size() + window) / block * block + 2 * block;
  std::size_t levels = 1;
  for (std::size_t rest = window; rest >= 2 * base; rest /= base) ++levels;

  thread_local Scratch<float> scratch;
  float* level = scratch.room((levels + 1) * stride).data();
  std::fill_n(level, reach, 0.0F);
  std::fill(std::ranges::copy(x, level + reach).out, level + stride, 0.0F);

  // The window's end goes to the lowest levels, so that the many loads of the top one are aligned.
  std::array<const float*, base * most_levels> terms;
  std::size_t count = 0;
  std::size_t uncovered = window;
  for (std::size_t width = 1; uncovered > 0; width *= base, level += stride) {
    const bool is_top = --levels == 0;
    for (std::size_t digit = is_top ? uncovered / width : uncovered / width % base; digit > 0;
         --digit) {
      uncovered -= width;
      terms[count++] = level + uncovered;
    }
    if (is_top) continue;
    const std::array<const float*, base> neighbours{level, level + width, level + 2 * width,
                                                    level + 3 * width};
    sum_arrays(neighbours, x.size() + window - base * width, level + stride);
  }
  sum_arrays({terms.data(), count}, x.size(), level);
  std::copy_n(level, x.size(), out.begin());
}

}  // namespace gatherflow
#endif
