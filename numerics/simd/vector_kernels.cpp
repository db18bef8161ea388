#include "gatherflow/numerics/vector_kernels.hpp"

#include <algorithm>
#include <cmath>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numerics/simd/vector_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {
namespace {

double dot_kernel(const float* a, const float* b, std::size_t size) {
  constexpr std::size_t block = 1024;  // terms that are summed in single precision
  const std::size_t whole = size - size % (2 * lanes);
  double total = 0;
  for (std::size_t start = 0; start < whole; start += block) {
    auto even = hn::Zero(tag);
    auto odd = hn::Zero(tag);
    for (std::size_t i = start; i < std::min(whole, start + block); i += 2 * lanes) {
      even = hn::MulAdd(hn::LoadU(tag, a + i), hn::LoadU(tag, b + i), even);
      odd = hn::MulAdd(hn::LoadU(tag, a + i + lanes), hn::LoadU(tag, b + i + lanes), odd);
    }
    total += hn::GetLane(hn::SumOfLanes(tag, even + odd));
  }
  for (std::size_t i = whole; i < size; ++i) total += a[i] * b[i];
  return total;
}

double energy_kernel(const float* x, std::size_t size) {
  constexpr hn::ScalableTag<double> doubles;
  constexpr hn::Rebind<float, hn::ScalableTag<double>> halves;
  constexpr std::size_t step = hn::MaxLanes(doubles);
  auto even = hn::Zero(doubles);
  auto odd = hn::Zero(doubles);
  std::size_t i = 0;
  for (; i + 2 * step <= size; i += 2 * step) {
    const auto first = hn::PromoteTo(doubles, hn::LoadU(halves, x + i));
    const auto second = hn::PromoteTo(doubles, hn::LoadU(halves, x + i + step));
    even = hn::MulAdd(first, first, even);
    odd = hn::MulAdd(second, second, odd);
  }
  double total = hn::GetLane(hn::SumOfLanes(doubles, even + odd));
  for (; i < size; ++i) total += double{x[i]} * x[i];
  return total;
}

float max_abs_kernel(const float* x, std::size_t size) {
  const auto at = [x](std::size_t i) HWY_ATTR { return hn::Abs(hn::LoadU(tag, x + i)); };
  auto peaks = hn::Zero(tag);
  auto others = hn::Zero(tag);  // two chains, since a maximum waits for the one before
  std::size_t i = 0;
  for (; i + 2 * lanes <= size; i += 2 * lanes) {
    peaks = hn::Max(peaks, at(i));
    others = hn::Max(others, at(i + lanes));
  }
  peaks = hn::Max(peaks, others);
  for (; i + lanes <= size; i += lanes) peaks = hn::Max(peaks, at(i));
  float peak = hn::GetLane(hn::MaxOfLanes(tag, peaks));
  for (; i < size; ++i) peak = std::max(peak, std::abs(x[i]));
  return peak;
}

void add_scaled_kernel(const float* a, float weight, const float* b, float* out, std::size_t size) {
  const auto weights = hn::Set(tag, weight);
  std::size_t i = 0;
  for (; i + lanes <= size; i += lanes) {
    hn::StoreU(hn::MulAdd(weights, hn::LoadU(tag, b + i), hn::LoadU(tag, a + i)), tag, out + i);
  }
  for (; i < size; ++i) out[i] = a[i] + weight * b[i];
}

void scale_kernel(const float* x, float factor, float* out, std::size_t size) {
  const auto factors = hn::Set(tag, factor);
  std::size_t i = 0;
  for (; i + lanes <= size; i += lanes) hn::StoreU(factors * hn::LoadU(tag, x + i), tag, out + i);
  for (; i < size; ++i) out[i] = factor * x[i];
}

void multiply_kernel(const float* a, const float* b, float* out, std::size_t size) {
  std::size_t i = 0;
  for (; i + lanes <= size; i += lanes) {
    hn::StoreU(hn::LoadU(tag, a + i) * hn::LoadU(tag, b + i), tag, out + i);
  }
  for (; i < size; ++i) out[i] = a[i] * b[i];
}

}  // namespace
}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow {

HWY_EXPORT(dot_kernel);
HWY_EXPORT(energy_kernel);
HWY_EXPORT(max_abs_kernel);
HWY_EXPORT(add_scaled_kernel);
HWY_EXPORT(scale_kernel);
HWY_EXPORT(multiply_kernel);

double dot(std::span<const float> a, std::span<const float> b) {
  return HWY_DYNAMIC_DISPATCH(dot_kernel)(a.data(), b.data(), a.size());
}

double energy(std::span<const float> x) {
  return HWY_DYNAMIC_DISPATCH(energy_kernel)(x.data(), x.size());
}

float max_abs(std::span<const float> x) {
  return HWY_DYNAMIC_DISPATCH(max_abs_kernel)(x.data(), x.size());
}

void add_scaled(std::span<const float> a, float weight, std::span<const float> b,
                std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(add_scaled_kernel)(a.data(), weight, b.data(), out.data(), out.size());
}

void scale(std::span<const float> x, float factor, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(scale_kernel)(x.data(), factor, out.data(), out.size());
}

void multiply(std::span<const float> a, std::span<const float> b, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(multiply_kernel)(a.data(), b.data(), out.data(), out.size());
}

}  // namespace gatherflow
#endif
