#include <algorithm>
#include <limits>
#include <stdexcept>

#include "gatherflow/methods/filters.hpp"
#include "numerics/flush_denormals.hpp"
#include "numerics/scratch.hpp"
#include "numerics/sliding_sum.hpp"
#include "numerics/vector_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "edit/numerics/automatic_gain.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gatherflow::filters::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// Calls `body(tag, i)` for whole vectors, and then for single values.
template <class Body>
HWY_INLINE void across(std::size_t size, const Body& body) {
  constexpr hn::ScalableTag<float> whole;
  std::size_t i = 0;
  for (; i + hn::MaxLanes(whole) <= size; i += hn::MaxLanes(whole)) body(whole, i);
  for (; i < size; ++i) body(hn::CappedTag<float, 1>(), i);
}

// `trace` has no zero at either end. `energies` and `counts` are room for as many values.
void levelling_kernel(std::span<const float> trace, std::size_t reach, float* energies,
                      float* counts, float* out) {
  const std::size_t size = trace.size();
  const float to_one = 1 / std::max(max_abs(trace), std::numeric_limits<float>::min());
  std::size_t zeros = 0;
  across(size, [&](auto tag, std::size_t i) HWY_ATTR {
    // With a peak of 1e12, squares neither overflow nor vanish within 500 dB of it.
    const auto given = hn::LoadU(tag, trace.data() + i);
    const auto value = given * hn::Set(tag, to_one) * hn::Set(tag, 1e12F);
    const auto is_zero = given == hn::Zero(tag);
    zeros += hn::CountTrue(tag, is_zero);
    hn::StoreU(value, tag, out + i);
    hn::StoreU(value * value, tag, energies + i);
    hn::StoreU(hn::IfThenZeroElse(is_zero, hn::Set(tag, 1)), tag, counts + i);
  });
  sliding_sum({energies, size}, reach, {energies, size});
  if (zeros > 0) sliding_sum({counts, size}, reach, {counts, size});

  across(size, [&](auto tag, std::size_t i) HWY_ATTR {
    const auto most = hn::Set(tag, static_cast<float>(reach));
    const auto before = hn::Iota(tag, 0) + hn::Set(tag, static_cast<float>(i));
    const auto rest = hn::Set(tag, static_cast<float>(size)) - before;
    const auto live = zeros > 0 ? hn::LoadU(tag, counts + i)
                                : hn::Min(before, most) + hn::Min(rest, most + hn::Set(tag, 1));
    const auto energy = hn::LoadU(tag, energies + i) + hn::Set(tag, 1e-30F);
    hn::StoreU(hn::LoadU(tag, out + i) * hn::Sqrt(live / energy), tag, out + i);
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

  thread_local Scratch<float> energies;
  thread_local Scratch<float> counts;
  HWY_DYNAMIC_DISPATCH(levelling_kernel)
  (trace.subspan(begin, size), std::min(reach, size), energies.room(size).data(),
   counts.room(size).data(), out.data() + begin);
}

}  // namespace gatherflow::filters
#endif
