// The Radon family's inner loops, on the widest vectors that the processor has.
//
// Most work on rows. A row holds one complex number in each vector lane: all the real parts, then
// all the imaginary parts. Lanes are neighbouring frequencies, except inside a strip.
#pragma once

#include <complex>
#include <cstddef>
#include <span>
#include <vector>

#include "gatherflow/methods/radon.hpp"
#include "numerics/patches/lane_transform.hpp"

namespace gatherflow::radon {

/// Evenly spaced slopes, as turns of phase for each frequency bin where the shape is 1.
struct SlopeRun {
  std::size_t row = 0;
  std::size_t count = 0;
  double first = 0;
  double step = 0;
};

/// Phase shifts are applied to this many traces at once, so their number is padded to a multiple.
inline constexpr std::size_t trace_batch = 4;

/// model[slope] += Σ traces[h] exp(+2πi bin slope shape[h]), for the bins from `first_bin`.
void stack_rows(const SlopeRun& run, std::span<const float> shape, std::size_t first_bin,
                const float* traces, float* model);
/// The adjoint of `stack_rows`, added to `traces`.
void spread_rows(const SlopeRun& run, std::span<const float> shape, std::size_t first_bin,
                 const float* model, float* traces);

/// Turns the first column of a Hermitian Toeplitz matrix T, of the FFT's size n, into n rows that
/// stand for T. Here and below, `scratch` has n rows.
void diagonalize_toeplitz(const LaneFft& fft, const float* column, float* matrix, float* scratch);
/// y = T x.
void multiply_toeplitz(const LaneFft& fft, const float* matrix, const float* x, float* y,
                       float* scratch);

/// xᴴ T x, summed over the lanes. `scratch` has 2n rows for this one.
double toeplitz_quadratic_form(const LaneFft& fft, const float* matrix, const float* x,
                               float* scratch);

/// The same for the inverse, in 2n rows, if `diagonal` replaces the column's first element and
/// makes T positive definite.
void invert_toeplitz(const LaneFft& fft, const float* column, float diagonal, float* inverse);
/// x = T⁻¹ (b + weight x).
void solve_toeplitz(const LaneFft& fft, const float* inverse, const float* b, float weight,
                    float* x, float* scratch);

/// The strip's largest envelope at each time, in the scrambled order of its FFT.
void strip_peaks(const Strip& strip, const float* model, std::span<float> peaks);

/// With x a strip in time: s = memory + relaxation x, z = shrink(s), x = z + reflection (z − s),
/// and memory = s − next_relaxation z. Without a memory, x = shrink(x).
struct ShrinkStep {
  RadonSettings::Shrinkage shrinkage;
  std::span<const float> thresholds;  ///< in the order of `strip_peaks`
  float level = 1;                    ///< multiplies the thresholds
  const float* weights = nullptr;     ///< so does each lane's weight
  float relaxation = 1;
  float next_relaxation = 1;
  float reflection = 0;
};

void shrink_strip(const Strip& strip, const ShrinkStep& step, float* model, float* memory);

/// Scales a strip in time by clamp(½ + (slope − cut) / width, 0, 1), with a slope for each lane and
/// a cut for each row of `strip_peaks`.
void cut_strip(const Strip& strip, const float* slopes, std::span<const float> cuts, float width,
               const float* model, float* part);

/// Shrinks each value by its own threshold. The length is a multiple of `most_lanes`.
void shrink_samples(const RadonSettings::Shrinkage& shrinkage, std::span<const float> thresholds,
                    std::span<float> values);

}  // namespace gatherflow::radon
