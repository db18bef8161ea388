// Burg's prediction-error filter of a series in each lane, compiled once for each vector target.
// Unlike one from correlations, it suits short series, and its predictions never grow.
#if defined(GATHERFLOW_BURG_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef GATHERFLOW_BURG_INL
#undef GATHERFLOW_BURG_INL
#else
#define GATHERFLOW_BURG_INL
#endif

#include <algorithm>
#include <array>

#include "numerics/simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {

/// The errors Σ taps[k] x[n − k] and Σ conj(taps[k]) x[n + k] are small. taps[0] is 1.
struct LaneFilter {
  static constexpr std::size_t most_order = 8;

  std::array<Row, most_order + 1> taps;
  std::size_t order = 0;
};

/// One filter for `count` series of `length` rows each, which lie back to back. `work` has twice as
/// many rows. A reflection coefficient that chance could give is shrunk if `doubt` is above 0.
inline LaneFilter burg(const float* rows, std::size_t count, std::size_t length, std::size_t order,
                       float doubt, float* work) {
  float* forward = work;
  float* backward = work + count * length * row_floats;
  std::copy_n(rows, count * length * row_floats, forward);
  std::copy_n(rows, count * length * row_floats, backward);
  LaneFilter filter{{Row{all(1.0F), hn::Zero(tag)}}, order};
  for (std::size_t m = 1; m <= order; ++m) {
    // The backward errors stay where they are, so those one step earlier lie m rows back.
    const auto for_each_pair = [&](const auto& body) HWY_ATTR {
      for (std::size_t first = 0; first < count * length; first += length) {
        for (std::size_t n = first + m; n < first + length; ++n) body(n, n - m);
      }
    };
    Row cross = zero();
    Real power = all(1e-30F);
    for_each_pair([&](std::size_t n, std::size_t before) HWY_ATTR {
      cross = add(cross, mul_conj(load(forward, n), load(backward, before)));
      power += norm(load(forward, n)) + norm(load(backward, before));
    });
    Row reflection = scale(all(-1.9998F) / power, cross);
    if (doubt > 0) {
      Real size = norm(reflection);
      Real chance = all(doubt / static_cast<float>(count * (length - m))) * (all(1.0F) - size);
      reflection = scale(size / (size + chance), reflection);
    }
    filter.taps[m] = zero();
    auto was = filter.taps;
    for (std::size_t k = 1; k <= m; ++k)
      filter.taps[k] = mul_conj_add(reflection, was[m - k], was[k]);
    if (m == order) break;
    for_each_pair([&](std::size_t n, std::size_t before) HWY_ATTR {
      Row ahead = load(forward, n);
      Row behind = load(backward, before);
      store(mul_add(reflection, behind, ahead), forward, n);
      store(mul_conj_add(ahead, reflection, behind), backward, before);
    });
  }
  return filter;
}

}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
