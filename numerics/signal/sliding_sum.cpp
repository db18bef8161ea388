#include "numerics/signal/sliding_sum.hpp"

#include <algorithm>
#include <array>

#include "gatherflow/numerics/vector_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numerics/signal/sliding_sum.cpp"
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
namespace {

// Level n holds the sums of 4ⁿ neighbours, and the window's digits in base 4 pick among the levels.
constexpr std::size_t level_base = 4;
constexpr std::size_t most_levels = 32;

bool is_top_level(std::size_t window, std::size_t width) { return window / width < 2 * level_base; }

}  // namespace

HWY_EXPORT(sum_arrays_kernel);

std::span<float> SlidingSum::values(std::size_t size, std::size_t reach) {
  constexpr std::size_t block = 64;  // what the kernel may run past an end
  reach = std::min(reach, size);
  size_ = size;
  window_ = 2 * reach + 1;
  stride_ = (size + window_) / block * block + 2 * block;
  std::size_t levels = 1;
  for (std::size_t width = 1; !is_top_level(window_, width); width *= level_base) ++levels;
  room_ = scratch_.room((levels + 1) * stride_);
  std::ranges::fill(room_.first(reach), 0.0F);
  std::ranges::fill(room_.subspan(reach + size, reach), 0.0F);
  return room_.subspan(reach, size);
}

std::span<const float> SlidingSum::sums() {
  const auto sum_arrays = [](std::span<const float* const> arrays, std::size_t size, float* out) {
    HWY_DYNAMIC_DISPATCH(sum_arrays_kernel)(arrays, size, out);
  };
  // The window's end goes to the lowest levels, so that the many loads of the top one are aligned.
  std::array<const float*, level_base * most_levels> terms;
  std::size_t count = 0;
  std::size_t uncovered = window_;
  float* level = room_.data();
  for (std::size_t width = 1; uncovered > 0; width *= level_base, level += stride_) {
    const bool is_top = is_top_level(window_, width);
    while (uncovered > 0 && (is_top || uncovered / width % level_base != 0)) {
      uncovered -= width;
      terms[count++] = level + uncovered;
    }
    if (is_top) continue;
    const std::array<const float*, level_base> neighbours{level, level + width, level + 2 * width,
                                                          level + 3 * width};
    sum_arrays(neighbours, size_ + window_ - level_base * width, level + stride_);
  }
  sum_arrays({terms.data(), count}, size_, level);
  return {level, size_};
}

void box_means(std::span<float> values, std::size_t reach) {
  thread_local SlidingSum window;
  scale(values, 1 / static_cast<float>(2 * reach + 1), window.values(values.size(), reach));
  std::ranges::copy(window.sums(), values.begin());
}

}  // namespace gatherflow
#endif
