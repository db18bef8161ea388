// The two halves of an iteration: Toeplitz systems across slopes, and shrinkage in time.

#include "radon/numerics/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "radon/numerics/solver_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "hwy/contrib/math/math-inl.h"
#include "radon/numerics/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::radon::HWY_NAMESPACE {
namespace {

// T is the sum of a circulant and a skew-circulant matrix, both Hermitian. Their real eigenvalues
// are kept as the two parts of a row, with the factor that undoes the FFTs' gain.
void diagonalize_kernel(const ToeplitzShape& shape, const float* column, float* matrix) {
  const std::size_t size = shape.fft.size();
  AlignedVector<float> skew(size * row_floats);
  for (std::size_t k = 0; k < size; ++k) {
    const Row term = scale(all((k == 0 ? 0.5F : 1) / static_cast<float>(size)), load(column, k));
    store(term, matrix, k);
    store(mul(term, all(shape.twist[k])), skew.data(), k);
  }
  scramble(shape.fft, matrix);
  scramble(shape.fft, skew.data());
  for (std::size_t k = 0; k < size; ++k) {
    store({load(matrix, k).re, load(skew.data(), k).re}, matrix, k);
  }
}

void multiply_kernel(const ToeplitzShape& shape, const float* matrix, const float* x, float* y,
                     float* scratch) {
  const std::size_t size = shape.fft.size();
  for (std::size_t k = 0; k < size; ++k) {
    store(load(x, k), y, k);
    store(mul(load(x, k), all(shape.twist[k])), scratch, k);
  }
  scramble(shape.fft, y);
  scramble(shape.fft, scratch);
  for (std::size_t k = 0; k < size; ++k) {
    store(scale(load(matrix, k).re, load(y, k)), y, k);
    store(scale(load(matrix, k).im, load(scratch, k)), scratch, k);
  }
  unscramble(shape.fft, y);
  unscramble(shape.fft, scratch);
  for (std::size_t k = 0; k < size; ++k) {
    store(add(load(y, k), mul_conj(load(scratch, k), all(shape.twist[k]))), y, k);
  }
}

// Levinson's recursion for T a = (error, 0, ..., 0) with a[0] = 1. Returns the error.
Real levinson(const float* column, float diagonal, std::size_t size, float* a) {
  Real error = all(diagonal);
  store({all(1.0F), hn::Zero(tag)}, a, 0);
  for (std::size_t order = 1; order < size; ++order) {
    store(zero(), a, order);
    Row low = load(column, order);
    Row high = zero();
    for (std::size_t i = 1, j = order - 1; i <= j; ++i, --j) {
      low = add(low, mul(load(column, j), load(a, i)));
      if (i < j) high = add(high, mul(load(column, i), load(a, j)));
    }
    const Row reflection = scale(all(-1.0F) / error, add(low, high));
    for (std::size_t i = 0, j = order; i <= j; ++i, --j) {
      const Row early = load(a, i);
      const Row late = load(a, j);
      store(add(early, mul_conj(reflection, late)), a, i);
      store(add(late, mul_conj(reflection, early)), a, j);
    }
    error = hn::NegMulAdd(error, norm(reflection), error);
  }
  return error;
}

// With C the circulant and S the skew-circulant matrix whose first column is a,
// T⁻¹ = (S Cᴴ + Sᴴ C) / (2 error): the Gohberg-Semencul formula in Ammar and Gader's form.
// The inverse is kept as the eigenvalues of C, then those of S with all the scale factors.
void invert_kernel(const ToeplitzShape& shape, const float* column, float diagonal,
                   float* inverse) {
  const std::size_t size = shape.fft.size();
  float* skew = inverse + size * row_floats;
  const Real error = levinson(column, diagonal, size, inverse);
  const Real factor = all(1 / static_cast<float>(size * size)) / error;
  for (std::size_t k = 0; k < size; ++k) {
    store(scale(factor, mul(load(inverse, k), all(shape.twist[k]))), skew, k);
  }
  scramble(shape.fft, inverse);
  scramble(shape.fft, skew);
}

// Split into Hermitian parts, (S Cᴴ + Sᴴ C) / 2 = Re S Re C + Im S Im C: six FFTs, real factors.
void solve_kernel(const ToeplitzShape& shape, const float* inverse, const float* b, float weight,
                  float* x, float* scratch) {
  const std::size_t size = shape.fft.size();
  const std::complex<float>* twist = shape.twist.data();
  for (std::size_t k = 0; k < size; ++k)
    store(scale_add(all(weight), load(x, k), load(b, k)), x, k);
  scramble(shape.fft, x);
  for (std::size_t k = 0; k < size; ++k) {
    const Row value = load(x, k);
    const Row circulant = load(inverse, k);
    store(scale(circulant.re, value), x, k);
    store(scale(circulant.im, value), scratch, k);
  }
  for (float* part : {x, scratch}) {
    unscramble(shape.fft, part);
    for (std::size_t k = 0; k < size; ++k) store(mul(load(part, k), all(twist[k])), part, k);
    scramble(shape.fft, part);
  }
  for (std::size_t k = 0; k < size; ++k) {
    const Row skew = load(inverse, size + k);
    store(scale_add(skew.re, load(x, k), scale(skew.im, load(scratch, k))), x, k);
  }
  unscramble(shape.fft, x);
  for (std::size_t k = 0; k < size; ++k) store(mul_conj(load(x, k), all(twist[k])), x, k);
}

// A shrinkage gives the factor for a coefficient from its squared size and its threshold.
constexpr float least_power = 1e-30F;

struct SoftShrinkage {
  HWY_INLINE Real operator()(Real power, Real threshold) const {
    const Real size = hn::Sqrt(power + all(least_power));
    return hn::Max(all(1.0F) - threshold / size, hn::Zero(tag));
  }
};

struct GeneralShrinkage {
  float p;
  float r;

  Real operator()(Real power, Real threshold) const {
    const Real one = all(1.0F);
    const Real ratio = power / hn::MulAdd(threshold, threshold, all(least_power));
    const Real log_size = all(0.5F) * hn::Log(tag, hn::Max(ratio, one));
    const Real log_mean = hn::Log(tag, all(0.5F) * (hn::Exp(tag, all(p) * log_size) + one));
    const Real loss = hn::Exp(tag, all(p - 2) * log_size - all(r + 1) * log_mean);
    return hn::IfThenElseZero(ratio > one, one - loss);
  }
};

bool is_soft(const RadonSettings::Shrinkage& rule) { return rule.p == 1 && rule.r == -1; }

GeneralShrinkage general(const RadonSettings::Shrinkage& rule) {
  return {static_cast<float>(rule.p), static_cast<float>(rule.r)};
}

// The positive frequencies alone give the analytic signal, sampled as coarsely as its band allows.
// The forward transform yields it reversed in time, which pointwise work does not mind.
void strip_to_time(const Strip& strip, const float* model) {
  for (std::size_t bin = 0; bin < strip.fft.size(); bin += lanes, model += strip.block_stride) {
    transpose(model, strip.scratch + bin * row_floats);
  }
  scramble(strip.fft, strip.scratch);
}

void strip_from_time(const Strip& strip, float* model) {
  unscramble(strip.fft, strip.scratch);
  for (std::size_t bin = 0; bin < strip.fft.size(); bin += lanes, model += strip.block_stride) {
    transpose(strip.scratch + bin * row_floats, model);
  }
}

void peaks_kernel(const Strip& strip, const float* model, std::span<float> peaks) {
  strip_to_time(strip, model);
  for (std::size_t time = 0; time < peaks.size(); ++time) {
    peaks[time] = hn::GetLane(hn::Sqrt(hn::MaxOfLanes(tag, norm(load(strip.scratch, time)))));
  }
}

template <class Shrinkage>
void shrink_rows(Shrinkage shrinkage, const ShrinkStep& step, float* rows, float* memory) {
  const std::span<const float> thresholds = step.thresholds;
  const float unit = 1 / static_cast<float>(thresholds.size());  // undoes the two FFTs' gain
  const Real level = all(step.level) * hn::LoadU(tag, step.weights);
  const Real relaxation = all(step.relaxation);
  const Real next_relaxation = all(step.next_relaxation);
  const Real kept = all(unit * (1 + step.reflection));
  const Real reflected = all(unit * step.reflection);
  for (std::size_t time = 0; time < thresholds.size(); ++time) {
    Row s = load(rows, time);
    if (memory != nullptr) s = scale_add(relaxation, s, load(memory, time));
    const Real factor = shrinkage(norm(s), level * all(thresholds[time]));
    store(scale(hn::MulSub(kept, factor, reflected), s), rows, time);
    if (memory != nullptr) {
      store(scale(hn::NegMulAdd(next_relaxation, factor, all(1.0F)), s), memory, time);
    }
  }
}

void shrink_strip_kernel(const Strip& strip, const ShrinkStep& step, float* model, float* memory) {
  strip_to_time(strip, model);
  if (is_soft(step.shrinkage)) {
    shrink_rows(SoftShrinkage{}, step, strip.scratch, memory);
  } else {
    shrink_rows(general(step.shrinkage), step, strip.scratch, memory);
  }
  strip_from_time(strip, model);
}

void cut_strip_kernel(const Strip& strip, const float* slopes, std::span<const float> cuts,
                      float width, const float* model, float* part) {
  strip_to_time(strip, model);
  const Real slope = hn::LoadU(tag, slopes);
  const Real unit = all(1 / static_cast<float>(cuts.size()));
  for (std::size_t time = 0; time < cuts.size(); ++time) {
    const Real share = hn::MulAdd(slope - all(cuts[time]), all(1 / width), all(0.5F));
    const Real factor = unit * hn::Min(hn::Max(share, hn::Zero(tag)), all(1.0F));
    store(scale(factor, load(strip.scratch, time)), strip.scratch, time);
  }
  strip_from_time(strip, part);
}

void shrink_samples_kernel(const RadonSettings::Shrinkage& rule, std::span<const float> thresholds,
                           std::span<float> values) {
  for (std::size_t i = 0; i < values.size(); i += lanes) {
    const Real value = hn::LoadU(tag, &values[i]);
    const Real threshold = hn::LoadU(tag, &thresholds[i]);
    const Real factor = is_soft(rule) ? SoftShrinkage{}(value * value, threshold)
                                      : general(rule)(value * value, threshold);
    hn::StoreU(value * factor, tag, &values[i]);
  }
}

}  // namespace
}  // namespace gatherflow::radon::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow::radon {

HWY_EXPORT(diagonalize_kernel);
HWY_EXPORT(multiply_kernel);
HWY_EXPORT(invert_kernel);
HWY_EXPORT(solve_kernel);
HWY_EXPORT(peaks_kernel);
HWY_EXPORT(shrink_strip_kernel);
HWY_EXPORT(cut_strip_kernel);
HWY_EXPORT(shrink_samples_kernel);

void diagonalize_toeplitz(const ToeplitzShape& shape, const float* column, float* matrix) {
  HWY_DYNAMIC_DISPATCH(diagonalize_kernel)(shape, column, matrix);
}

void multiply_toeplitz(const ToeplitzShape& shape, const float* matrix, const float* x, float* y,
                       float* scratch) {
  HWY_DYNAMIC_DISPATCH(multiply_kernel)(shape, matrix, x, y, scratch);
}

void invert_toeplitz(const ToeplitzShape& shape, const float* column, float diagonal,
                     float* inverse) {
  HWY_DYNAMIC_DISPATCH(invert_kernel)(shape, column, diagonal, inverse);
}

void solve_toeplitz(const ToeplitzShape& shape, const float* inverse, const float* b, float weight,
                    float* x, float* scratch) {
  HWY_DYNAMIC_DISPATCH(solve_kernel)(shape, inverse, b, weight, x, scratch);
}

void strip_peaks(const Strip& strip, const float* model, std::span<float> peaks) {
  HWY_DYNAMIC_DISPATCH(peaks_kernel)(strip, model, peaks);
}

void shrink_strip(const Strip& strip, const ShrinkStep& step, float* model, float* memory) {
  HWY_DYNAMIC_DISPATCH(shrink_strip_kernel)(strip, step, model, memory);
}

void cut_strip(const Strip& strip, const float* slopes, std::span<const float> cuts, float width,
               const float* model, float* part) {
  HWY_DYNAMIC_DISPATCH(cut_strip_kernel)(strip, slopes, cuts, width, model, part);
}

void shrink_samples(const RadonSettings::Shrinkage& shrinkage, std::span<const float> thresholds,
                    std::span<float> values) {
  HWY_DYNAMIC_DISPATCH(shrink_samples_kernel)(shrinkage, thresholds, values);
}

}  // namespace gatherflow::radon
#endif
