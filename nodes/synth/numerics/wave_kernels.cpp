#include "synth/numerics/wave_kernels.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "synth/numerics/wave_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {
namespace {

using synth::WaveColumn;
using synth::WaveLoss;

// Half-way from `at` to the value `stride` further on.
HWY_INLINE Real derivative(const float* at, std::size_t stride) {
  Real sum = hn::Zero(tag);
  for (std::size_t k = 0; k < synth::derivative_taps.size(); ++k) {
    sum = hn::MulAdd(all(synth::derivative_taps[k]),
                     hn::LoadU(tag, at + (k + 1) * stride) - hn::LoadU(tag, at - k * stride), sum);
  }
  return sum;
}

// The loss applies for half of a step before the change, and for half after it.
HWY_INLINE Real damped(Real field, Real change, Real left) {
  return left * hn::MulSub(left, field, change);
}

void velocity_step(const WaveColumn& column, const WaveLoss& loss, std::size_t begin,
                   std::size_t end) {
  const WaveColumn c = column;  // so that no store can change it
  const float* down_left = loss.down;
  Real across_left = all(loss.across);
  for (std::size_t r = begin; r < end; r += lanes) {
    Real across = hn::Load(tag, c.across_lightness + r) * derivative(c.pressure + r, c.stride);
    Real down = hn::Load(tag, c.down_lightness + r) * derivative(c.pressure + r, 1);
    hn::Store(damped(hn::Load(tag, c.across + r), across, across_left), tag, c.across + r);
    hn::Store(damped(hn::Load(tag, c.down + r), down, hn::Load(tag, down_left + r)), tag,
              c.down + r);
  }
}

void pressure_step(const WaveColumn& column, const WaveLoss& loss, std::size_t begin,
                   std::size_t end) {
  const WaveColumn c = column;
  const std::size_t border = loss.across < 1 ? end : std::clamp(loss.rows, begin, end);
  for (std::size_t r = begin; r < border; r += lanes) {
    Real modulus = hn::Load(tag, c.modulus + r);
    Real across = hn::Load(tag, c.pressure_from_across + r);
    Real down = hn::Load(tag, c.pressure + r) - across;
    across =
        damped(across, modulus * derivative(c.across + r - c.stride, c.stride), all(loss.across));
    down = damped(down, modulus * derivative(c.down + r - 1, 1), hn::Load(tag, loss.down + r));
    hn::Store(across, tag, c.pressure_from_across + r);
    hn::Store(across + down, tag, c.pressure + r);
  }
  for (std::size_t r = border; r < end; r += lanes) {
    Real divergence = derivative(c.across + r - c.stride, c.stride) + derivative(c.down + r - 1, 1);
    hn::Store(
        hn::NegMulAdd(hn::Load(tag, c.modulus + r), divergence, hn::Load(tag, c.pressure + r)), tag,
        c.pressure + r);
  }
}

}  // namespace
}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow {

HWY_EXPORT(velocity_step);
HWY_EXPORT(pressure_step);

void synth::step_velocities(const WaveColumn& column, const WaveLoss& loss, std::size_t begin,
                            std::size_t end) {
  HWY_DYNAMIC_DISPATCH(velocity_step)(column, loss, begin, end);
}

void synth::step_pressure(const WaveColumn& column, const WaveLoss& loss, std::size_t begin,
                          std::size_t end) {
  HWY_DYNAMIC_DISPATCH(pressure_step)(column, loss, begin, end);
}

}  // namespace gatherflow
#endif
