// Quick estimates, good to 11 bits on every instruction set. Arm's own have only 8.
#if defined(GATHERFLOW_ESTIMATES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef GATHERFLOW_ESTIMATES_INL
#undef GATHERFLOW_ESTIMATES_INL
#else
#define GATHERFLOW_ESTIMATES_INL
#endif

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {

template <class Vector>
HWY_INLINE Vector rough_reciprocal_root(Vector x) {
  namespace hn = hwy::HWY_NAMESPACE;
  const Vector guess = hn::ApproximateReciprocalSqrt(x);
  if constexpr (HWY_ARCH_ARM == 0) return guess;
  const hn::DFromV<Vector> shape;
  return guess * hn::NegMulAdd(x * guess, guess * hn::Set(shape, 0.5F), hn::Set(shape, 1.5F));
}

}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
