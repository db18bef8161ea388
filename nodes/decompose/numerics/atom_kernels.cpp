#include "decompose/numerics/atom_kernels.hpp"

#include <cmath>
#include <numbers>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decompose/numerics/atom_kernels.cpp"
#include <hwy/foreach_target.h>
// These follow it.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gatherflow::decomposition::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, vector_slack> floats;
constexpr std::size_t lanes = hn::MaxLanes(floats);
using Floats = hn::Vec<decltype(floats)>;

Floats splat(double value) { return hn::Set(floats, static_cast<float>(value)); }

// t - centre, for the first vector of samples.
Floats lags(std::ptrdiff_t first, double centre) {
  return hn::Iota(floats, 0) + splat(static_cast<double>(first) - centre);
}

void sample_atom_kernel(const Shape& shape, std::ptrdiff_t first, std::size_t count, float* x,
                        float* y) {
  const Floats decay = splat(-0.5 / (shape.deviation * shape.deviation));
  Floats lag = lags(first, shape.centre);
  // Each vector's carrier is the last one's, turned: far cheaper than a sine and a cosine.
  Floats cosine = hn::Cos(floats, lag * splat(shape.omega));
  Floats sine = hn::Sin(floats, lag * splat(shape.omega));
  const Floats turn_cosine = hn::Cos(floats, splat(shape.omega * lanes));
  const Floats turn_sine = hn::Sin(floats, splat(shape.omega * lanes));
  for (std::size_t i = 0; i < count; i += lanes, lag += splat(lanes)) {
    const Floats envelope =
        hn::IfThenElseZero(hn::FirstN(floats, count - i), hn::Exp(floats, decay * lag * lag));
    hn::StoreU(envelope * cosine, floats, x + i);
    hn::StoreU(envelope * sine, floats, y + i);
    const Floats turned = hn::NegMulAdd(sine, turn_sine, cosine * turn_cosine);
    sine = hn::MulAdd(cosine, turn_sine, sine * turn_cosine);
    cosine = turned;
  }
}

// One product at a time, so that its sums stay in registers.
template <std::size_t orders>
void sum_moments(Floats tau, Floats step, std::size_t count, const float* a, const float* b,
                 std::array<float, Moments::orders>& moments) {
  std::array<Floats, orders> sums;
  sums.fill(hn::Zero(floats));
  for (std::size_t i = 0; i < count; i += lanes, tau += step) {
    Floats term = hn::LoadU(floats, a + i) * hn::LoadU(floats, b + i);
    sums[0] += term;
    for (std::size_t k = 1; k < orders; ++k) {
      sums[k] = hn::MulAdd(term, tau, sums[k]);
      term *= tau;
    }
  }
  for (std::size_t k = 0; k < orders; ++k)
    moments[k] = hn::GetLane(hn::SumOfLanes(floats, sums[k]));
}

template <std::size_t orders>
Moments all_moments(const Shape& shape, std::ptrdiff_t first, std::size_t count, const float* x,
                    const float* y, const float* residual) {
  const Floats tau = lags(first, shape.centre) * splat(1 / shape.deviation);
  const Floats step = splat(lanes / shape.deviation);
  Moments moments{};
  sum_moments<orders>(tau, step, count, residual, x, moments.rx);
  sum_moments<orders>(tau, step, count, residual, y, moments.ry);
  sum_moments<orders>(tau, step, count, x, x, moments.xx);
  sum_moments<orders>(tau, step, count, x, y, moments.xy);
  sum_moments<orders>(tau, step, count, y, y, moments.yy);
  return moments;
}

Moments moments_kernel(const Shape& shape, std::ptrdiff_t first, std::size_t count, const float* x,
                       const float* y, const float* residual, bool all_orders) {
  return all_orders ? all_moments<Moments::orders>(shape, first, count, x, y, residual)
                    : all_moments<1>(shape, first, count, x, y, residual);
}

void envelope_kernel(const float* signal, std::size_t count, std::span<const float> taps,
                     float* quadrature, float* power) {
  for (std::size_t i = 0; i < count; i += lanes) {
    const float* at = signal + i;
    Floats before = hn::Zero(floats);
    Floats after = hn::Zero(floats);
    for (std::size_t k = 0; k < taps.size(); ++k) {
      const Floats tap = hn::Set(floats, taps[k]);
      before = hn::MulAdd(tap, hn::LoadU(floats, at - 2 * k - 1), before);
      after = hn::MulAdd(tap, hn::LoadU(floats, at + 2 * k + 1), after);
    }
    const Floats real = hn::LoadU(floats, at);
    const Floats imaginary = before - after;
    hn::StoreU(imaginary, floats, quadrature + i);
    hn::StoreU(hn::MulAdd(real, real, imaginary * imaginary), floats, power + i);
  }
}

void gaussian_kernel(double centre, double deviation, std::ptrdiff_t first, std::size_t count,
                     float* values) {
  const Floats decay = splat(-1 / (deviation * deviation));
  Floats lag = lags(first, centre);
  for (std::size_t i = 0; i < count; i += lanes, lag += splat(lanes)) {
    hn::StoreU(hn::Exp(floats, decay * lag * lag), floats, values + i);
  }
}

}  // namespace
}  // namespace gatherflow::decomposition::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow::decomposition {

HWY_EXPORT(sample_atom_kernel);
HWY_EXPORT(moments_kernel);
HWY_EXPORT(envelope_kernel);
HWY_EXPORT(gaussian_kernel);

void sample_atom(const Shape& shape, std::ptrdiff_t first, std::size_t count, float* x, float* y) {
  HWY_DYNAMIC_DISPATCH(sample_atom_kernel)(shape, first, count, x, y);
}

Moments atom_moments(const Shape& shape, std::ptrdiff_t first, std::size_t count, const float* x,
                     const float* y, const float* residual, bool all_orders) {
  return HWY_DYNAMIC_DISPATCH(moments_kernel)(shape, first, count, x, y, residual, all_orders);
}

void envelope_power(const float* signal, std::size_t count, std::span<const float> taps,
                    float* quadrature, float* power) {
  HWY_DYNAMIC_DISPATCH(envelope_kernel)(signal, count, taps, quadrature, power);
}

void sample_gaussian(double centre, double deviation, std::ptrdiff_t first, std::size_t count,
                     float* values) {
  HWY_DYNAMIC_DISPATCH(gaussian_kernel)(centre, deviation, first, count, values);
}

}  // namespace gatherflow::decomposition
#endif
