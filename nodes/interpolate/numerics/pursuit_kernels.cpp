#include "interpolate/numerics/pursuit_kernels.hpp"

#include <array>
#include <bit>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "interpolate/numerics/pursuit_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/simd/bins-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::interpolation::HWY_NAMESPACE {
namespace {

using namespace gatherflow::HWY_NAMESPACE;

void score_blocks_kernel(std::span<const AtomBlock> blocks, const Bins* spectrum,
                         const PerBin* weights, PerBin* scores) {
  for (const AtomBlock& block : blocks) {
    for (std::size_t lane = 0; lane < band_size; lane += lanes) {
      Real best = hn::Zero(tag);
      for (std::size_t k = block.wavenumber; k < block.wavenumber + block.size; ++k) {
        best = hn::Max(best, norm(load(spectrum[k], lane)) * load(weights[k], lane));
      }
      store(best, *scores, lane);
    }
    ++scores;
  }
}

// Bisects the scores' bits, which rise with them, for two levels: at least as many scores as are
// wanted reach `low`, and fewer reach `high`. Those between are ties, of which the first are taken.
void choose_blocks_kernel(std::span<const AtomBlock> blocks, const PerBin* scores,
                          Panel<AtomBlock> best) {
  constexpr int bisections = 12;  // they leave a sixteenth of an octave
  const auto one = hn::Set(integers, 1);
  const auto wanted = hn::Set(integers, best.columns());
  for (std::size_t lane = 0; lane < band_size; lane += lanes) {
    const auto bits_of = [&](std::size_t i) HWY_ATTR {
      return hn::BitCast(integers, hn::Abs(load(scores[i], lane)));
    };
    auto low = hn::Zero(integers);
    auto ties = wanted;
    std::int32_t step = 1 << 30;
    for (int bisection = 0; bisection < bisections; ++bisection, step /= 2) {
      const auto middle = low + hn::Set(integers, step);
      auto count = hn::Zero(integers);
      for (std::size_t i = 0; i < blocks.size(); ++i)
        count += hn::IfThenZeroElse(bits_of(i) < middle, one);
      low = hn::IfThenElse(count < wanted, low, middle);
      ties = hn::IfThenElse(count < wanted, wanted - count, ties);
    }
    const auto last_tie = low + hn::Set(integers, 2 * step - 1);
    std::array<std::size_t, lanes> counts{};
    for (std::size_t i = 0; i < blocks.size(); ++i) {
      const auto is_above = bits_of(i) > last_tie;
      const auto is_tie = hn::AndNot(hn::Or(is_above, bits_of(i) < low), ties > hn::Zero(integers));
      ties -= hn::IfThenElseZero(is_tie, one);
      std::uint64_t taken = 0;
      hn::StoreMaskBits(integers, hn::Or(is_above, is_tie),
                        reinterpret_cast<std::uint8_t*>(&taken));
      for (; taken != 0; taken &= taken - 1) {
        const int k = std::countr_zero(taken);
        best[lane + k][counts[k]++] = blocks[i];
      }
    }
  }
}

// A score's last bits give way to the candidate's number, so that one maximum finds both.
template <std::size_t Width, std::size_t Extent>
HWY_INLINE Pick best_after(const Sweep& sweep, std::span<const Subtraction, Extent> atoms) {
  const auto last = static_cast<std::int32_t>(std::bit_ceil(sweep.blocks.size() * band_size) - 1);
  auto best = hn::Zero(integers);
  auto ranks = hn::Set(integers, last) - hn::Iota(integers, 0);
  Candidates* candidates = sweep.candidates;
  for (const AtomBlock& block : sweep.blocks) {
    for (std::size_t i = 0; i < Width; i += lanes) {
      auto [re, im] = load(candidates->correlations, i);
      for (const Subtraction& atom : atoms) {
        Real gram_re = hn::LoadU(tag, atom.gram_re + block.offset + i);
        Real gram_im = hn::LoadU(tag, atom.gram_im + block.offset + i);
        Real amount_re = all(atom.amount.real());
        Real amount_im = all(atom.amount.imag());
        re = hn::MulAdd(amount_im, gram_im, hn::NegMulAdd(amount_re, gram_re, re));
        im = hn::NegMulAdd(amount_im, gram_re, hn::NegMulAdd(amount_re, gram_im, im));
      }
      store({re, im}, candidates->correlations, i);
      Real score = norm({re, im}) * load(candidates->weights, i);
      best =
          hn::Max(best, hn::OrAnd(ranks, hn::BitCast(integers, score), hn::Set(integers, ~last)));
      ranks = ranks - hn::Set(integers, i + lanes < Width ? lanes : band_size - i);
    }
    ++candidates;
  }
  const std::int32_t top = hn::GetLane(hn::MaxOfLanes(integers, best));
  return {static_cast<std::uint32_t>(~top & last), std::bit_cast<float>(top & ~last)};
}

void subtract_and_pick_kernel(std::span<Sweep* const> sweeps) {
  for (Sweep* sweep : sweeps) {
    if (sweep->pending.size() == 1) {
      Subtraction only = sweep->pending.front();  // a copy stays in registers
      const std::span<const Subtraction, 1> one(&only, 1);
      sweep->best = sweep->has_short_blocks ? best_after<short_block>(*sweep, one)
                                            : best_after<band_size>(*sweep, one);
    } else {
      sweep->best = sweep->has_short_blocks ? best_after<short_block>(*sweep, sweep->pending)
                                            : best_after<band_size>(*sweep, sweep->pending);
    }
  }
}

std::size_t pick_above_kernel(const Sweep& sweep, float least, Pick* picks) {
  std::size_t count = 0;
  for (std::size_t at = 0; at < sweep.blocks.size() * band_size; at += lanes) {
    const Candidates& block = sweep.candidates[at / band_size];
    const std::size_t lane = at % band_size;
    Real score = norm(load(block.correlations, lane)) * load(block.weights, lane);
    if (hn::AllFalse(tag, score > all(least))) continue;
    PerBin scores;
    store(score, scores, 0);
    for (std::size_t i = 0; i < lanes; ++i) {
      if (scores[i] > least) picks[count++] = {static_cast<std::uint32_t>(at + i), scores[i]};
    }
  }
  return count;
}

}  // namespace
}  // namespace gatherflow::interpolation::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow::interpolation {

HWY_EXPORT(score_blocks_kernel);
HWY_EXPORT(choose_blocks_kernel);
HWY_EXPORT(subtract_and_pick_kernel);
HWY_EXPORT(pick_above_kernel);

void score_blocks(std::span<const AtomBlock> blocks, const Bins* spectrum, const PerBin* weights,
                  PerBin* scores) {
  HWY_DYNAMIC_DISPATCH(score_blocks_kernel)(blocks, spectrum, weights, scores);
}

void choose_blocks(std::span<const AtomBlock> blocks, const PerBin* scores, Panel<AtomBlock> best) {
  HWY_DYNAMIC_DISPATCH(choose_blocks_kernel)(blocks, scores, best);
}

void load_candidates(const Bins* spectrum, const PerBin* weights, std::size_t lane,
                     const Sweep& sweep) {
  Candidates* to = sweep.candidates;
  for (const AtomBlock& block : sweep.blocks) {
    to->correlations.re = to->correlations.im = to->weights = {};  // quicker than all at once
    for (std::size_t i = 0; i < block.size; ++i) {
      to->correlations.re[i] = spectrum[block.wavenumber + i].re[lane];
      to->correlations.im[i] = spectrum[block.wavenumber + i].im[lane];
      to->weights[i] = weights[block.wavenumber + i][lane];
    }
    ++to;
  }
}

void subtract_and_pick(std::span<Sweep* const> sweeps) {
  HWY_DYNAMIC_DISPATCH(subtract_and_pick_kernel)(sweeps);
}

std::size_t pick_above(const Sweep& sweep, float least, Pick* picks) {
  return HWY_DYNAMIC_DISPATCH(pick_above_kernel)(sweep, least, picks);
}

}  // namespace gatherflow::interpolation
#endif
