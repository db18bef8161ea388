#include "statics/numerics/spectra.hpp"

#include <complex>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "statics/numerics/spectra.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/simd/bins-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {
namespace {

// Without a pilot it stacks.
void turning_kernel(const Bins* trace, const Bins* first, const Bins* second, const Bins* pilot,
                    std::span<Bins> sum) {
  for (std::size_t band = 0; band < sum.size(); ++band) {
    for (std::size_t lane = 0; lane < band_size; lane += lanes) {
      Row own =
          mul(load(trace[band], lane), mul(load(first[band], lane), load(second[band], lane)));
      if (pilot != nullptr) own = mul_conj(own, sub(load(pilot[band], lane), own));
      store(add(load(sum[band], lane), own), sum[band], lane);
    }
  }
}

}  // namespace
}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow {

HWY_EXPORT(turning_kernel);

statics::Spectrum statics::phase_ramp(std::size_t bands, double radians) {
  Spectrum ramp(bands);
  const std::complex<double> step = std::polar(1.0, radians);
  std::complex<double> turn = 1;
  for (Bins& band : ramp) {
    for (std::size_t i = 0; i < band_size; ++i, turn *= step) {
      band.re[i] = static_cast<float>(turn.real());
      band.im[i] = static_cast<float>(turn.imag());
    }
  }
  return ramp;
}

void statics::turn_and_stack(std::span<const Bins> trace, const Spectrum& first,
                             const Spectrum& second, Spectrum& stack) {
  HWY_DYNAMIC_DISPATCH(turning_kernel)(trace.data(), first.data(), second.data(), nullptr, stack);
}

void statics::correlate_with_others(std::span<const Bins> trace, const Spectrum& first,
                                    const Spectrum& second, const Spectrum& pilot, Spectrum& sum) {
  HWY_DYNAMIC_DISPATCH(turning_kernel)
  (trace.data(), first.data(), second.data(), pilot.data(), sum);
}

}  // namespace gatherflow
#endif
