#include "deconvolve/numerics/band_kernels.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "deconvolve/numerics/band_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/simd/true_lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::deconvolution::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// Pulses are a few dozen samples long, so wider vectors would mostly carry padding.
constexpr hn::CappedTag<float, row_block> floats;
constexpr std::size_t lanes = hn::MaxLanes(floats);
// The columns of a BandMatrix are padded anyway.
constexpr hn::CappedTag<float, band_block> band_floats;
constexpr hn::RebindToSigned<decltype(band_floats)> band_indices;
constexpr std::size_t band_lanes = hn::MaxLanes(band_floats);

void correlate_kernel(const PulseMatrix& matrix, const float* rows, float* HWY_RESTRICT out) {
  const float* strip_values = matrix.strip_values.data();
  for (const PulseMatrix::Strip strip : matrix.strips) {
    for (std::size_t lane = 0; lane < row_block; lane += lanes, out += lanes) {
      const float* value = strip_values + lane;
      const auto add = [&](std::size_t i, std::size_t k, auto sum) {
        return hn::MulAdd(hn::Load(floats, value + k * row_block), hn::Set(floats, rows[i + k]),
                          sum);
      };
      auto a = hn::Zero(floats);
      auto b = a;
      auto c = a;
      auto d = a;
      for (std::size_t i = strip.begin; i < strip.end; i += 4, value += 4 * row_block) {
        a = add(i, 0, a);
        b = add(i, 1, b);
        c = add(i, 2, c);
        d = add(i, 3, d);
      }
      hn::Store((a + b) + (c + d), floats, out);
    }
    strip_values += (strip.end - strip.begin) * row_block;
  }
}

void excess_kernel(std::span<const float> gradient, float threshold, const float* scales,
                   float* excess) {
  const auto thresholds = hn::Set(floats, threshold);
  const auto margins = hn::Set(floats, threshold / 100);
  for (std::size_t j = 0; j < gradient.size(); j += lanes) {
    const auto over = hn::Abs(hn::Load(floats, &gradient[j])) - thresholds;
    hn::Store(hn::IfThenElseZero(over > margins, over * hn::Load(floats, scales + j)), floats,
              excess + j);
  }
}

std::size_t main_lobes_kernel(const PulseMatrix& matrix, const float* excess,
                              std::uint32_t* peaks) {
  std::size_t count = 0;
  // A peak below this share of a near one waits. Lower lets more in at once, and more leave again.
  const auto side_lobe = hn::Set(floats, 0.7F);
  for (std::size_t j = 0; j < matrix.size(); j += lanes) {
    const std::size_t reach = matrix.strips[j / row_block].lobe_reach;
    const float* at = excess + j;
    auto before = hn::LoadU(floats, at - 1);
    auto after = hn::LoadU(floats, at + 1);
    const auto here = hn::Load(floats, at);
    const auto is_peak = hn::And(here >= before, here > after);
    for (std::size_t k = 2; k <= reach; ++k) {
      before = hn::Max(before, hn::LoadU(floats, at - k));
      after = hn::Max(after, hn::LoadU(floats, at + k));
    }
    const auto is_main = here >= side_lobe * hn::Max(before, after);
    count += gatherflow::HWY_NAMESPACE::list_true_lanes(floats, hn::And(is_peak, is_main), j,
                                                        peaks + count);
  }
  return count;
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

// Gives `gram` the shape that the chosen columns need.
void shape_gram(const PulseMatrix& matrix, std::span<const std::uint32_t> chosen,
                BandMatrix& gram) {
  gram.members.assign(chosen.begin(), chosen.end());
  gram.members.resize(chosen.size() + band_block, std::numeric_limits<std::int32_t>::max());
  gram.heights.resize(chosen.size());
  std::size_t tallest = 0;
  for (std::size_t j = 0; j < chosen.size(); ++j) {
    const auto end = hn::Set(band_indices, matrix.overlap_end[chosen[j]]);
    std::size_t height = 0;
    for (std::size_t more = band_lanes; more == band_lanes; height += more) {
      more = hn::CountTrue(band_indices, hn::LoadU(band_indices, &gram.members[j + height]) < end);
    }
    gram.heights[j] = height;
    tallest = std::max(tallest, height);
  }
  // A vector may be loaded from any place in a column.
  gram.stride = (tallest + 2 * band_block - 1) / band_block * band_block;
  gram.values.resize(std::max(gram.values.size(), gram.stride * chosen.size()));
}

void select_kernel(const BandMatrix& whole, const PulseMatrix& matrix,
                   std::span<const std::uint32_t> chosen, BandMatrix& gram) {
  shape_gram(matrix, chosen, gram);
  for (std::size_t j = 0; j < chosen.size(); ++j) {
    const float* from = whole.column(chosen[j]);
    float* to = gram.column(j);
    // The whole column is zero from its height on.
    const auto last = hn::Set(band_indices, whole.heights[chosen[j]]);
    const auto first = hn::Set(band_indices, chosen[j]);
    std::size_t k = 0;
    for (; k < gram.heights[j]; k += band_lanes) {
      const auto rows = hn::Min(hn::LoadU(band_indices, &gram.members[j + k]) - first, last);
      hn::Store(hn::GatherIndex(band_floats, from, rows), band_floats, to + k);
    }
    for (; k < gram.stride; k += band_lanes) hn::Store(hn::Zero(band_floats), band_floats, to + k);
  }
}

void gram_kernel(const PulseMatrix& matrix, std::span<const std::uint32_t> chosen,
                 const float* weights, BandMatrix& gram) {
  shape_gram(matrix, chosen, gram);
  std::fill_n(gram.values.data(), gram.stride * chosen.size(), 0.0F);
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

// Cholesky's L·Lᵀ, each column from those to its left, so that its sums stay in registers.
// The diagonal ends up as 1/L.
void solve_kernel(BandMatrix& matrix, float* HWY_RESTRICT first, float* HWY_RESTRICT second) {
  const std::size_t size = matrix.heights.size();
  const std::size_t step = matrix.stride - 1;  // along a row
  for (std::size_t j = 0, left = 0; j < size; ++j) {
    float* column = matrix.column(j);
    while (left + matrix.heights[left] <= j) ++left;
    const float* row = matrix.values.data() + j;  // L[j][p] is row[p * step]
    // Rows j + i and down, less what the columns from p on give them. Two sums hide the latency.
    const auto reduced = [&](std::size_t i, std::size_t p, auto also) {
      const auto less = [&](std::size_t q, auto sum) {
        const float* at = row + q * step;
        also(*at, q);
        return hn::NegMulAdd(hn::Set(band_floats, *at), hn::LoadU(band_floats, at + i), sum);
      };
      auto even = hn::Load(band_floats, column + i);
      auto odd = hn::Zero(band_floats);
      for (; p + 1 < j; p += 2) {
        odd = less(p, odd);
        even = less(p + 1, even);
      }
      return (p < j ? less(p, odd) : odd) + even;
    };
    float a = first[j];
    float b = second[j];
    const auto top = reduced(0, left, [&](float factor, std::size_t p) {
      a -= factor * first[p];
      b -= factor * second[p];
    });
    // Where rounding leaves no pivot, the unknown is held at zero.
    const float pivot = hn::GetLane(top);
    const float inverse = pivot > 0 ? 1 / std::sqrt(pivot) : 0;
    const auto inverses = hn::Set(band_floats, inverse);
    hn::Store(top * inverses, band_floats, column);
    for (std::size_t i = band_lanes, p = left; i < matrix.heights[j]; i += band_lanes) {
      while (p + matrix.heights[p] <= j + i) ++p;
      hn::Store(reduced(i, p, [](float, std::size_t) {}) * inverses, band_floats, column + i);
    }
    column[0] = inverse;
    first[j] = a * inverse;
    second[j] = b * inverse;
  }
  // On plain floats the compiler would vectorize these short sums, at three times the cost.
  constexpr hn::CappedTag<float, 1> one;
  for (std::size_t j = size; j-- > 0;) {
    const float* column = matrix.column(j);
    auto a = hn::LoadU(one, first + j);
    auto b = hn::LoadU(one, second + j);
    for (std::size_t k = matrix.heights[j] - 1; k > 0; --k) {
      a = hn::NegMulAdd(hn::LoadU(one, column + k), hn::LoadU(one, first + j + k), a);
      b = hn::NegMulAdd(hn::LoadU(one, column + k), hn::LoadU(one, second + j + k), b);
    }
    first[j] = hn::GetLane(a) * column[0];
    second[j] = hn::GetLane(b) * column[0];
  }
}

double huber_kernel(std::span<const float> rows, float corner) {
  const auto corners = hn::Set(floats, corner);
  const auto slope = hn::Set(floats, corner > 0 ? 0.5F / corner : 0);
  auto sum = hn::Zero(floats);
  for (std::size_t i = 0; i < rows.size(); i += lanes) {
    const auto size = hn::Abs(hn::Load(floats, &rows[i]));
    const auto inner = hn::Min(size, corners);
    sum += hn::MulAdd(inner * inner, slope, size - inner);
  }
  return hn::GetLane(hn::SumOfLanes(floats, sum));
}

}  // namespace
}  // namespace gatherflow::deconvolution::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow::deconvolution {

HWY_EXPORT(correlate_kernel);
HWY_EXPORT(excess_kernel);
HWY_EXPORT(main_lobes_kernel);
HWY_EXPORT(subtract_kernel);
HWY_EXPORT(gram_kernel);
HWY_EXPORT(select_kernel);
HWY_EXPORT(solve_kernel);
HWY_EXPORT(huber_kernel);

void correlate_columns(const PulseMatrix& matrix, const float* rows, float* out) {
  HWY_DYNAMIC_DISPATCH(correlate_kernel)(matrix, rows, out);
}

void subtract_columns(const PulseMatrix& matrix, std::span<const std::uint32_t> chosen,
                      const float* amplitudes, float* rows) {
  HWY_DYNAMIC_DISPATCH(subtract_kernel)(matrix, chosen, amplitudes, rows);
}

void threshold_excess(std::span<const float> gradient, float threshold, const float* scales,
                      float* excess) {
  HWY_DYNAMIC_DISPATCH(excess_kernel)(gradient, threshold, scales, excess);
}

std::size_t find_main_lobes(const PulseMatrix& matrix, const float* excess, std::uint32_t* peaks) {
  return HWY_DYNAMIC_DISPATCH(main_lobes_kernel)(matrix, excess, peaks);
}

double huber_norm(std::span<const float> rows, float corner) {
  return HWY_DYNAMIC_DISPATCH(huber_kernel)(rows, corner);
}

void weighted_gram(const PulseMatrix& matrix, std::span<const std::uint32_t> chosen,
                   const float* weights, BandMatrix& gram) {
  HWY_DYNAMIC_DISPATCH(gram_kernel)(matrix, chosen, weights, gram);
}

BandMatrix whole_gram(const PulseMatrix& matrix) {
  std::vector<std::uint32_t> all(matrix.size());
  std::iota(all.begin(), all.end(), 0);
  AlignedVector<float> ones(matrix.padded_rows(), 1);
  BandMatrix gram;
  weighted_gram(matrix, all, ones.data(), gram);
  return gram;
}

void select_gram(const BandMatrix& whole, const PulseMatrix& matrix,
                 std::span<const std::uint32_t> chosen, BandMatrix& gram) {
  HWY_DYNAMIC_DISPATCH(select_kernel)(whole, matrix, chosen, gram);
}

void solve_band(BandMatrix& matrix, float* first, float* second) {
  HWY_DYNAMIC_DISPATCH(solve_kernel)(matrix, first, second);
}

}  // namespace gatherflow::deconvolution
#endif
