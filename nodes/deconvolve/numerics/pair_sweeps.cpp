#include "deconvolve/numerics/pair_sweeps.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "deconvolve/numerics/pair_sweeps.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/simd/true_lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::deconvolution::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, row_block> block_floats;
constexpr std::size_t block_lanes = hn::MaxLanes(block_floats);

// Lists the first column of each pair. A column pairs with a spike beside it, or else with the
// neighbour of the larger gradient.
HWY_INLINE std::size_t list_pairs(std::size_t columns, const PairState& state, float threshold) {
  const auto zero = hn::Zero(block_floats);
  const auto spike = hn::Set(block_floats, HUGE_VALF);
  float* const pulls = state.pulls;
  for (std::size_t j = 0; j < columns; j += block_lanes) {
    const auto pull = hn::IfThenElse(hn::Load(block_floats, state.amplitudes + j) == zero,
                                     hn::Abs(hn::Load(block_floats, state.gradient + j)), spike);
    hn::Store(hn::IfThenElseZero(hn::Load(block_floats, state.scales + j) > zero, pull),
              block_floats, pulls + j);
  }
  const auto least = hn::Set(block_floats, 1.01F * threshold);
  const auto is_visited = [&](auto before, auto here, auto after) HWY_ATTR {
    return here >= hn::Max(least, hn::Max(hn::IfThenZeroElse(before == spike, before),
                                          hn::IfThenZeroElse(after == spike, after)));
  };
  std::size_t count = 0;
  for (std::size_t j = 0; j < columns; j += block_lanes) {
    const auto before = hn::LoadU(block_floats, pulls + j - 1);
    const auto first = hn::Load(block_floats, pulls + j);
    const auto second = hn::LoadU(block_floats, pulls + j + 1);
    const auto after = hn::LoadU(block_floats, pulls + j + 2);
    const auto starts = hn::Or(hn::And(is_visited(before, first, second), second >= before),
                               hn::And(is_visited(first, second, after), first > after));
    count +=
        gatherflow::HWY_NAMESPACE::list_true_lanes(block_floats, starts, j, state.pairs + count);
  }
  return count;
}

using Reals = hn::Vec<decltype(block_floats)>;
using Lanes = std::array<float, block_lanes>;

HWY_INLINE Reals every(float value) { return hn::Set(block_floats, value); }

// One column of each of several pairs, turned so that its amplitude may not be negative.
struct Turned {
  HWY_INLINE Turned(Reals its_amplitude, Reals its_gradient, Reals its_diagonal, Reals threshold)
      : amplitude(its_amplitude),
        gradient(its_gradient),
        diagonal(its_diagonal),
        sign(hn::And(hn::IfThenElse(amplitude == every(0), gradient, amplitude), every(-0.0F))),
        size(hn::Abs(amplitude)),
        pull(hn::Xor(gradient, sign) - threshold) {}

  Reals amplitude;
  Reals gradient;
  Reals diagonal;
  Reals sign;
  Reals size;
  Reals pull;
};

// The new amplitudes: the minimum has both columns if it can, and else the one that came out
// larger.
HWY_INLINE std::array<Reals, 2> minimize(const Turned& a, const Turned& b, Reals likeness) {
  constexpr float relaxation = 1.7F;  // longer steps halve the sweeps, and 2 would never settle
  constexpr float rounding = 1e-5F;   // of the Gram matrix, relative to its diagonal
  const Reals damping = hn::MulAdd(every(rounding), a.diagonal + b.diagonal, every(1e-18F));
  const Reals p = a.diagonal + damping;
  const Reals q = b.diagonal + damping;
  const Reals c = hn::Xor(likeness, hn::Xor(a.sign, b.sign));
  const Reals inverse = every(1) / (p * q - c * c);
  const Reals dx = (q * a.pull - c * b.pull) * inverse;
  const Reals dy = (p * b.pull - c * a.pull) * inverse;
  const Reals x = a.size + dx;
  const Reals y = b.size + dy;
  const Reals far_x = hn::MulAdd(every(relaxation), dx, a.size);
  const Reals far_y = hn::MulAdd(every(relaxation), dy, b.size);
  const Reals lone_x = hn::Max(every(0), a.size + hn::MulAdd(c, b.size, a.pull) / p);
  const Reals lone_y = hn::Max(every(0), b.size + hn::MulAdd(c, a.size, b.pull) / q);
  const auto has_both = hn::Min(x, y) > every(0);
  const auto goes_far = hn::Min(far_x, far_y) > every(0);
  return {hn::Xor(a.sign, hn::IfThenElse(has_both, hn::IfThenElse(goes_far, far_x, x),
                                         hn::IfThenElseZero(x > y, lone_x))),
          hn::Xor(b.sign, hn::IfThenElse(has_both, hn::IfThenElse(goes_far, far_y, y),
                                         hn::IfThenZeroElse(x > y, lone_y)))};
}

using PairColumns = std::array<std::uint32_t, block_lanes>;

// The values at each pair's two columns.
HWY_INLINE std::array<Reals, 2> at_pairs(const float* values, const PairColumns& columns) {
#if HWY_TARGET == HWY_SCALAR
  return {every(values[columns[0]]), every(values[columns[0] + 1])};
#else
  constexpr hn::CappedTag<float, 2> two;
  constexpr hn::CappedTag<float, 4> four;
  const auto both = [&](std::size_t k) HWY_ATTR {
    return hn::Combine(four, hn::LoadU(two, values + columns[k + 1]),
                       hn::LoadU(two, values + columns[k]));
  };
  const auto half = [&](std::size_t k) HWY_ATTR {
#if HWY_MAX_BYTES > 16
    return hn::Combine(block_floats, both(k + 2), both(k));
#else
    return both(k);
#endif
  };
  const Reals lower = half(0);
  const Reals upper = half(block_lanes / 2);
  return {hn::ConcatEven(block_floats, upper, lower), hn::ConcatOdd(block_floats, upper, lower)};
#endif
}

struct SweepSums {
  Reals gained;
  Reals moved;
};

// Solves pairs that are too far apart to act on one another, one in each of `count` lanes.
HWY_INLINE void solve_pairs(const GramRows& gram, const PairState& state, float threshold,
                            const PairColumns& columns, std::size_t count, SweepSums& sums) {
  const auto amplitudes = at_pairs(state.amplitudes, columns);
  const auto gradients = at_pairs(state.gradient, columns);
  const auto scales = at_pairs(state.scales, columns);
  const auto diagonals = at_pairs(gram.diagonal.data(), columns);
  const Reals likeness = at_pairs(gram.beside_diagonal.data(), columns)[0];
  const auto side = [&](std::size_t i) HWY_ATTR {
    return Turned(amplitudes[i], gradients[i], diagonals[i],
                  hn::IfThenElse(scales[i] > every(0), every(threshold), every(1e12F)));
  };
  const Turned a = side(0);
  const Turned b = side(1);
  const auto [next_a, next_b] = minimize(a, b, likeness);
  const Reals step_a = next_a - a.amplitude;
  const Reals step_b = next_b - b.amplitude;
  const Reals moved = step_a * (a.diagonal * step_a + (likeness + likeness) * step_b) +
                      b.diagonal * step_b * step_b;
  const auto moves = hn::And(hn::FirstN(block_floats, count), moved > every(state.least_move));
  sums.gained += hn::IfThenElseZero(moves, step_a * a.gradient + step_b * b.gradient);
  sums.moved += hn::IfThenElseZero(moves, moved);

  alignas(32) std::array<Lanes, 4> found;  // NOLINT(*-member-init): set here
  hn::Store(next_a, block_floats, found[0].data());
  hn::Store(next_b, block_floats, found[1].data());
  hn::Store(step_a, block_floats, found[2].data());
  hn::Store(step_b, block_floats, found[3].data());
  std::array<std::uint8_t, 8> bits{};
  hn::StoreMaskBits(block_floats, moves, bits.data());
  for (unsigned left = bits[0]; left != 0; left &= left - 1) {
    const auto k = static_cast<std::size_t>(std::countr_zero(left));
    const std::size_t j = columns[k];
    const GramRows::Block block = gram.blocks[j / row_block];
    const std::size_t length = block.end - block.begin;
    const float* row = gram.values.data() + block.offset + j % row_block * length;
    float* gradient = state.gradient + block.begin;
    state.amplitudes[j] = found[0][k];
    state.amplitudes[j + 1] = found[1][k];
    const Reals of_first = every(found[2][k]);
    const Reals of_second = every(found[3][k]);
    for (std::size_t i = 0; i < length; i += block_lanes) {
      const Reals rest = hn::NegMulAdd(of_first, hn::Load(block_floats, row + i),
                                       hn::Load(block_floats, gradient + i));
      hn::Store(hn::NegMulAdd(of_second, hn::Load(block_floats, row + length + i), rest),
                block_floats, gradient + i);
    }
  }
}

SweepResult sweep_pairs_kernel(const GramRows& gram, const PairState& shared, float threshold) {
  const PairState state = shared;  // a copy stays in registers
  const std::size_t count = list_pairs(gram.blocks.size() * row_block, state, threshold);
  const std::size_t part = (count + row_block - 1) / row_block;
  SweepSums sums{every(0), every(0)};
  PairColumns columns{};
  for (std::size_t first = 0; first < part; ++first) {
    for (std::size_t k = first; k < count;) {
      std::size_t taken = 0;
      for (std::size_t reach = 0; k < count && taken < block_lanes && state.pairs[k] >= reach;
           k += part) {
        columns[taken++] = state.pairs[k];
        reach = gram.blocks[state.pairs[k] / row_block].end;
      }
      solve_pairs(gram, state, threshold, columns, taken, sums);
    }
  }
  const double moved = hn::GetLane(hn::SumOfLanes(block_floats, sums.moved));
  return {2.0 * hn::GetLane(hn::SumOfLanes(block_floats, sums.gained)) - moved, moved};
}

}  // namespace
}  // namespace gatherflow::deconvolution::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow::deconvolution {

HWY_EXPORT(sweep_pairs_kernel);

namespace {

float gram_entry(const BandMatrix& whole, std::size_t i, std::size_t j) {
  const auto [low, high] = std::minmax(i, j);
  const bool is_held = high < whole.heights.size() && high - low < whole.heights[low];
  return is_held ? whole.column(low)[high - low] : 0;
}

// The range that matters in the rows of the block from `first`, and in the one after.
GramRows::Block block_of_rows(const BandMatrix& whole, std::size_t first, std::size_t offset) {
  // Of the diagonal. What is left out only slows the descent, since its driver renews the gradient.
  constexpr float negligible = 1e-3F;
  std::size_t begin = first;
  std::size_t end = first + row_block + 1;
  for (std::size_t j = first; j <= first + row_block; ++j) {
    const float least = negligible * gram_entry(whole, j, j);
    for (std::size_t i = j - std::min(j, whole.stride); i < begin; ++i)
      if (std::abs(gram_entry(whole, i, j)) > least) begin = i;
    for (std::size_t i = j + whole.stride; i >= end; --i)
      if (std::abs(gram_entry(whole, i, j)) > least) end = i + 1;
  }
  return {offset, static_cast<std::uint32_t>(begin - begin % row_block),
          static_cast<std::uint32_t>(whole_blocks(end))};
}

}  // namespace

GramRows::GramRows(const BandMatrix& whole) {
  const std::size_t size = whole.heights.size();
  for (std::size_t first = 0; first < size; first += row_block) {
    const Block block = blocks.emplace_back(block_of_rows(whole, first, values.size()));
    for (std::size_t j = first; j <= first + row_block; ++j) {
      for (std::size_t i = block.begin; i < block.end; ++i)
        values.push_back(gram_entry(whole, i, j));
    }
  }
  values.shrink_to_fit();
  for (std::size_t j = 0; j <= whole_blocks(size); ++j) {
    diagonal.push_back(gram_entry(whole, j, j));
    beside_diagonal.push_back(gram_entry(whole, j, j + 1));
  }
}

SweepResult sweep_pairs(const GramRows& gram, const PairState& state, float threshold) {
  return HWY_DYNAMIC_DISPATCH(sweep_pairs_kernel)(gram, state, threshold);
}

}  // namespace gatherflow::deconvolution
#endif
