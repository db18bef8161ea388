#include <algorithm>
#include <stdexcept>

#include "gatherflow/methods/filters.hpp"
#include "numerics/signal/sliding_sum.hpp"
#include "numerics/signal/unit_peak.hpp"
#include "numerics/simd/flush_denormals.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numerics/signal/automatic_gain.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/simd/estimates-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::filters::HWY_NAMESPACE {
namespace {

using gatherflow::HWY_NAMESPACE::rough_reciprocal_root;
namespace hn = hwy::HWY_NAMESPACE;

// Calls `body(tag, i)` for whole vectors, and then for single values.
template <class Body>
HWY_INLINE void across(std::size_t size, const Body& body) {
  constexpr hn::ScalableTag<float> whole;
  std::size_t i = 0;
  for (; i + hn::MaxLanes(whole) <= size; i += hn::MaxLanes(whole)) body(whole, i);
  for (; i < size; ++i) body(hn::CappedTag<float, 1>(), i);
}

// An estimate and a step of Newton's method take a third of the time of a root and a division.
template <class Tag>
HWY_INLINE auto reciprocal_root(Tag tag, hn::Vec<Tag> x) {
  if constexpr (hn::MaxLanes(Tag()) == 1) return hn::Set(tag, 1) / hn::Sqrt(x);
  const auto guess = rough_reciprocal_root(x);
  return guess * hn::NegMulAdd(x * guess, guess * hn::Set(tag, 0.5F), hn::Set(tag, 1.5F));
}

// `trace` has no zero at either end.
void levelling_kernel(std::span<const float> trace, std::size_t reach, SlidingSum& energy_sum,
                      SlidingSum& count_sum, float* out) {
  const std::size_t size = trace.size();
  const float* given = trace.data();
  const float to_one = factor_to_unit_peak(max_abs(trace));
  // With a peak of 1e11, squares neither overflow nor vanish within 500 dB of it.
  const auto scaled = [=](auto tag, std::size_t i) HWY_ATTR {
    return hn::LoadU(tag, given + i) * hn::Set(tag, to_one) * hn::Set(tag, 1e11F);
  };
  const auto is_zero = [=](auto tag, std::size_t i)
                           HWY_ATTR { return hn::LoadU(tag, given + i) == hn::Zero(tag); };

  float* squares = energy_sum.values(size, reach).data();
  std::size_t zeros = 0;
  across(size, [=, &zeros](auto tag, std::size_t i) HWY_ATTR {
    zeros += hn::CountTrue(tag, is_zero(tag, i));
    hn::StoreU(scaled(tag, i) * scaled(tag, i), tag, squares + i);
  });
  const float* energies = energy_sum.sums().data();

  const float* counts = nullptr;
  if (zeros > 0) {
    float* ones = count_sum.values(size, reach).data();
    across(size, [=](auto tag, std::size_t i) HWY_ATTR {
      hn::StoreU(hn::IfThenZeroElse(is_zero(tag, i), hn::Set(tag, 1)), tag, ones + i);
    });
    counts = count_sum.sums().data();
  }

  across(size, [=](auto tag, std::size_t i) HWY_ATTR {
    const auto most = hn::Set(tag, static_cast<float>(reach));
    const auto before = hn::Iota(tag, 0) + hn::Set(tag, static_cast<std::ptrdiff_t>(i));
    const auto rest = hn::Set(tag, static_cast<float>(size)) - before;
    const auto live = counts != nullptr
                          ? hn::LoadU(tag, counts + i)
                          : hn::Min(before, most) + hn::Min(rest, most + hn::Set(tag, 1));
    const auto product = hn::MulAdd(hn::LoadU(tag, energies + i), live, hn::Set(tag, 1e-30F));
    hn::StoreU(scaled(tag, i) * live * reciprocal_root(tag, product), tag, out + i);
  });
}

}  // namespace
}  // namespace gatherflow::filters::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow::filters {

HWY_EXPORT(levelling_kernel);

void automatic_gain(std::span<const float> trace, std::size_t reach, std::span<float> out) {
  if (out.size() != trace.size()) throw std::invalid_argument("AGC keeps a trace's length");
  const FlushDenormals flush;
  // Without its muted ends a trace seldom has zeros, and then they need no counting.
  std::size_t begin = 0;
  std::size_t end = trace.size();
  for (; begin < end && trace[begin] == 0; ++begin) out[begin] = 0;
  for (; begin < end && trace[end - 1] == 0; --end) out[end - 1] = 0;
  const std::size_t size = end - begin;

  thread_local SlidingSum energies;
  thread_local SlidingSum counts;
  HWY_DYNAMIC_DISPATCH(levelling_kernel)
  (trace.subspan(begin, size), std::min(reach, size), energies, counts, out.data() + begin);
}

}  // namespace gatherflow::filters
#endif
