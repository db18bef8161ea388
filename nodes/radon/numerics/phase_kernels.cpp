// The kernels that move spectra into rows, and between traces and slopes by phase shifts.
#include <algorithm>
#include <array>
#include <numbers>

#include "radon/numerics/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "radon/numerics/phase_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "radon/numerics/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::radon::HWY_NAMESPACE {
namespace {

std::size_t lanes_kernel() { return lanes; }

void to_rows_kernel(std::span<const std::complex<float>> spectrum, float* rows,
                    std::size_t stride) {
  for (std::size_t bin = 0; bin < spectrum.size(); bin += lanes, rows += stride) {
    Row row;
    hn::LoadInterleaved2(tag, reinterpret_cast<const float*>(&spectrum[bin]), row.re, row.im);
    store(row, rows, 0);
  }
}

void from_rows_kernel(const float* rows, std::size_t stride,
                      std::span<std::complex<float>> spectrum) {
  for (std::size_t bin = 0; bin < spectrum.size(); bin += lanes, rows += stride) {
    const Row row = load(rows, 0);
    hn::StoreInterleaved2(row.re, row.im, tag, reinterpret_cast<float*>(&spectrum[bin]));
  }
}

void power_kernel(const float* rows, std::size_t count, float* power) {
  Real sum = hn::Zero(tag);
  for (std::size_t row = 0; row < count; ++row) sum += norm(load(rows, row));
  hn::StoreU(sum, tag, power);
}

// exp(2πi turns), from Taylor series of the half angle, which are exact to single precision.
HWY_INLINE Row phasor(Real turns) {
  const Real half = (turns - hn::Round(turns)) * all(std::numbers::pi_v<float>);
  const Real square = half * half;
  Real cosine = all(1.0F / 479001600);
  for (const float divisor : {-3628800.0F, 40320.0F, -720.0F, 24.0F, -2.0F, 1.0F}) {
    cosine = hn::MulAdd(cosine, square, all(1 / divisor));
  }
  Real sine = all(-1.0F / 39916800);
  for (const float divisor : {362880.0F, -5040.0F, 120.0F, -6.0F, 1.0F}) {
    sine = hn::MulAdd(sine, square, all(1 / divisor));
  }
  const Row root{cosine, sine * half};
  return mul(root, root);
}

// Each slope's phase is the last one's times a constant, so the operator needs no matrix. The
// products of a batch of traces are independent, which hides their latency.
struct Phases {
  std::array<Row, trace_batch> first;
  std::array<Row, trace_batch> step;
};

Phases phases_of(const SlopeRun& run, const float* shape, std::size_t first_bin, float sign) {
  const Real bins = hn::Iota(tag, static_cast<float>(first_bin));
  Phases phases;
  for (std::size_t h = 0; h < trace_batch; ++h) {
    phases.first[h] = phasor(bins * all(sign * run.first * shape[h]));
    phases.step[h] = phasor(bins * all(sign * run.step * shape[h]));
  }
  return phases;
}

void stack_rows_kernel(const SlopeRun& run, std::span<const float> shape, std::size_t first_bin,
                       const float* traces, float* model) {
  const std::size_t end = run.row + run.count;
  for (std::size_t trace = 0; trace < shape.size(); trace += trace_batch) {
    const Phases phases = phases_of(run, &shape[trace], first_bin, 1);
    std::array<Row, trace_batch> terms;
    for (std::size_t h = 0; h < trace_batch; ++h) {
      terms[h] = mul(load(traces, trace + h), phases.first[h]);
    }
    for (std::size_t row = run.row; row < end; ++row) {
      Row sum = load(model, row);
      for (std::size_t h = 0; h < trace_batch; ++h) {
        sum = add(sum, terms[h]);
        terms[h] = mul(terms[h], phases.step[h]);
      }
      store(sum, model, row);
    }
  }
}

// Horner's rule.
void spread_rows_kernel(const SlopeRun& run, std::span<const float> shape, std::size_t first_bin,
                        const float* model, float* traces) {
  for (std::size_t trace = 0; trace < shape.size(); trace += trace_batch) {
    const Phases phases = phases_of(run, &shape[trace], first_bin, -1);
    std::array<Row, trace_batch> sums;
    for (Row& sum : sums) sum = zero();
    for (std::size_t row = run.row + run.count; row-- > run.row;) {
      const Row term = load(model, row);
      for (std::size_t h = 0; h < trace_batch; ++h)
        sums[h] = mul_add(sums[h], phases.step[h], term);
    }
    for (std::size_t h = 0; h < trace_batch; ++h) {
      store(mul_add(sums[h], phases.first[h], load(traces, trace + h)), traces, trace + h);
    }
  }
}

}  // namespace
}  // namespace gatherflow::radon::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow::radon {

HWY_EXPORT(lanes_kernel);
HWY_EXPORT(to_rows_kernel);
HWY_EXPORT(from_rows_kernel);
HWY_EXPORT(power_kernel);
HWY_EXPORT(stack_rows_kernel);
HWY_EXPORT(spread_rows_kernel);

std::size_t vector_lanes() { return HWY_DYNAMIC_DISPATCH(lanes_kernel)(); }

void spectrum_to_rows(std::span<const std::complex<float>> spectrum, float* rows,
                      std::size_t stride) {
  HWY_DYNAMIC_DISPATCH(to_rows_kernel)(spectrum, rows, stride);
}

void rows_to_spectrum(const float* rows, std::size_t stride,
                      std::span<std::complex<float>> spectrum) {
  HWY_DYNAMIC_DISPATCH(from_rows_kernel)(rows, stride, spectrum);
}

void sum_power(const float* rows, std::size_t count, float* power) {
  HWY_DYNAMIC_DISPATCH(power_kernel)(rows, count, power);
}

void stack_rows(const SlopeRun& run, std::span<const float> shape, std::size_t first_bin,
                const float* traces, float* model) {
  HWY_DYNAMIC_DISPATCH(stack_rows_kernel)(run, shape, first_bin, traces, model);
}

void spread_rows(const SlopeRun& run, std::span<const float> shape, std::size_t first_bin,
                 const float* model, float* traces) {
  HWY_DYNAMIC_DISPATCH(spread_rows_kernel)(run, shape, first_bin, model, traces);
}

}  // namespace gatherflow::radon
#endif
