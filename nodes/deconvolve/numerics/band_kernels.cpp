#include "deconvolve/numerics/band_kernels.hpp"

#include <algorithm>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "deconvolve/numerics/band_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gatherflow::deconvolution::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// Pulses are a few dozen samples long, so wider vectors would mostly carry padding.
constexpr hn::CappedTag<float, row_block> floats;
constexpr std::size_t lanes = hn::MaxLanes(floats);

void correlate_kernel(const PulseMatrix& matrix, const float* rows, float* HWY_RESTRICT out) {
  const float* value = matrix.values.data();
  for (const PulseMatrix::Column& column : matrix.columns) {
    auto sum = hn::Zero(floats);
    for (std::size_t i = column.begin; i < column.end; i += lanes, value += lanes) {
      sum = hn::MulAdd(hn::Load(floats, value), hn::Load(floats, rows + i), sum);
    }
    *out++ = hn::GetLane(hn::SumOfLanes(floats, sum));
  }
}

void subtract_kernel(const PulseMatrix& matrix, std::span<const std::uint32_t> chosen,
                     const float* amplitudes, float* HWY_RESTRICT rows) {
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    const PulseMatrix::Column column = matrix.columns[chosen[k]];
    const float* value = matrix.values.data() + column.offset;
    const auto amplitude = hn::Set(floats, amplitudes[k]);
    for (std::size_t i = column.begin; i < column.end; i += lanes, value += lanes) {
      hn::Store(hn::NegMulAdd(amplitude, hn::Load(floats, value), hn::Load(floats, rows + i)),
                floats, rows + i);
    }
  }
}

void gram_kernel(const PulseMatrix& matrix, std::span<const std::uint32_t> chosen,
                 const float* weights, BandMatrix& gram) {
  const float* values = matrix.values.data();
  for (std::size_t j = 0; j < chosen.size(); ++j) {
    const PulseMatrix::Column left = matrix.columns[chosen[j]];
    float* HWY_RESTRICT out = gram.column(j);
    for (std::size_t k = 0; k < gram.heights[j]; ++k) {
      const PulseMatrix::Column right = matrix.columns[chosen[j + k]];
      const std::size_t end = std::min(left.end, right.end);
      auto sum = hn::Zero(floats);
      for (std::size_t i = std::max(left.begin, right.begin); i < end; i += lanes) {
        const auto weighted = hn::Load(floats, values + (left.offset + i - left.begin)) *
                              hn::Load(floats, weights + i);
        sum =
            hn::MulAdd(weighted, hn::Load(floats, values + (right.offset + i - right.begin)), sum);
      }
      out[k] = hn::GetLane(hn::SumOfLanes(floats, sum));
    }
  }
}

// L·D·Lᵀ by outer products. The diagonal ends up as 1/D, and the values below it as L·D.
void solve_kernel(BandMatrix& matrix, float* HWY_RESTRICT first, float* HWY_RESTRICT second) {
  const std::size_t size = matrix.heights.size();
  const std::size_t stride = matrix.stride;
  for (std::size_t j = 0; j < size; ++j) {
    float* column = matrix.column(j);
    const std::size_t height = matrix.heights[j];
    // Where rounding leaves no pivot, the unknown is held at zero.
    const float inverse = column[0] > 0 ? 1 / column[0] : 0;
    for (std::size_t k = 1; k < height; ++k) {
      const float factor = column[k] * inverse;
      const auto factors = hn::Set(floats, factor);
      float* target = column + k * stride;
      for (std::size_t i = 0; i + k < height; i += lanes) {
        hn::Store(
            hn::NegMulAdd(factors, hn::LoadU(floats, column + k + i), hn::Load(floats, target + i)),
            floats, target + i);
      }
      first[j + k] -= factor * first[j];
      second[j + k] -= factor * second[j];
    }
    column[0] = inverse;
  }
  for (std::size_t j = size; j-- > 0;) {
    const float* column = matrix.column(j);
    float a = first[j];
    float b = second[j];
    for (std::size_t k = matrix.heights[j] - 1; k > 0; --k) {
      a -= column[k] * first[j + k];
      b -= column[k] * second[j + k];
    }
    first[j] = a * column[0];
    second[j] = b * column[0];
  }
}

}  // namespace
}  // namespace gatherflow::deconvolution::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow::deconvolution {

HWY_EXPORT(correlate_kernel);
HWY_EXPORT(subtract_kernel);
HWY_EXPORT(gram_kernel);
HWY_EXPORT(solve_kernel);

void correlate_columns(const PulseMatrix& matrix, const float* rows, float* out) {
  HWY_DYNAMIC_DISPATCH(correlate_kernel)(matrix, rows, out);
}

void subtract_columns(const PulseMatrix& matrix, std::span<const std::uint32_t> chosen,
                      const float* amplitudes, float* rows) {
  HWY_DYNAMIC_DISPATCH(subtract_kernel)(matrix, chosen, amplitudes, rows);
}

void weighted_gram(const PulseMatrix& matrix, std::span<const std::uint32_t> chosen,
                   const float* weights, BandMatrix& gram) {
  gram.heights.resize(chosen.size());
  std::size_t tallest = 0;
  for (std::size_t j = 0, end = 0; j < chosen.size(); ++j) {
    while (end < chosen.size() && chosen[end] < matrix.overlap_end[chosen[j]]) ++end;
    gram.heights[j] = end - j;
    tallest = std::max(tallest, end - j);
  }
  // A vector may be loaded from any place in a column.
  gram.stride = whole_blocks(tallest + row_block - 1);
  gram.values.resize(std::max(gram.values.size(), gram.stride * chosen.size()));
  std::fill_n(gram.values.data(), gram.stride * chosen.size(), 0.0F);
  HWY_DYNAMIC_DISPATCH(gram_kernel)(matrix, chosen, weights, gram);
}

void solve_band(BandMatrix& matrix, float* first, float* second) {
  HWY_DYNAMIC_DISPATCH(solve_kernel)(matrix, first, second);
}

}  // namespace gatherflow::deconvolution
#endif
