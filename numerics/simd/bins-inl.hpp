// Bins in vector registers, compiled once for each vector target.

#if defined(GATHERFLOW_BINS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef GATHERFLOW_BINS_INL
#undef GATHERFLOW_BINS_INL
#else
#define GATHERFLOW_BINS_INL
#endif

#include <hwy/highway.h>

#include "gatherflow/numerics/fx_spectra.hpp"
#include "numerics/simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {

static_assert(band_size % lanes == 0);
inline constexpr hn::RebindToSigned<Tag> integers;

HWY_INLINE Real load(const PerBin& values, std::size_t lane) {
  return hn::Load(tag, values.data() + lane);
}

HWY_INLINE void store(Real value, PerBin& values, std::size_t lane) {
  hn::Store(value, tag, values.data() + lane);
}

HWY_INLINE Row load(const Bins& bins, std::size_t lane) {
  return {load(bins.re, lane), load(bins.im, lane)};
}

HWY_INLINE void store(Row value, Bins& bins, std::size_t lane) {
  store(value.re, bins.re, lane);
  store(value.im, bins.im, lane);
}

/// Σ |bins|², and so little more that it can be divided by.
HWY_INLINE Real energy_of(std::span<const Bins> signals, std::size_t lane) {
  Real sum = all(1e-30F);
  for (const Bins& bins : signals) sum += norm(load(bins, lane));
  return sum;
}

}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
