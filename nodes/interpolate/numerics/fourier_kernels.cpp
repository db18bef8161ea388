#include "interpolate/numerics/fourier_kernels.hpp"

#include <array>
#include <limits>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "interpolate/numerics/fourier_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gatherflow::interpolation::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, band_size> floats;
constexpr hn::RebindToSigned<decltype(floats)> integers;
constexpr std::size_t lanes = hn::MaxLanes(floats);
using Floats = hn::Vec<decltype(floats)>;

struct Pair {
  Floats re;
  Floats im;
};

HWY_INLINE Pair zero_pair() { return {hn::Zero(floats), hn::Zero(floats)}; }

HWY_INLINE Pair load(const Bins& bins, std::size_t lane) {
  return {hn::Load(floats, bins.re.data() + lane), hn::Load(floats, bins.im.data() + lane)};
}

HWY_INLINE void store(Pair value, Bins& bins, std::size_t lane) {
  hn::Store(value.re, floats, bins.re.data() + lane);
  hn::Store(value.im, floats, bins.im.data() + lane);
}

HWY_INLINE Pair plus(Pair a, Pair b) { return {a.re + b.re, a.im + b.im}; }
HWY_INLINE Pair minus(Pair a, Pair b) { return {a.re - b.re, a.im - b.im}; }

HWY_INLINE Pair mul_add(float factor, Pair value, Pair sum) {
  const Floats factors = hn::Set(floats, factor);
  return {hn::MulAdd(factors, value.re, sum.re), hn::MulAdd(factors, value.im, sum.im)};
}

HWY_INLINE Floats squared(Pair value) {
  return hn::MulAdd(value.re, value.re, value.im * value.im);
}

// One vector of one column, in the arrays on both sides of a sum.
struct Strip {
  Panel<const Complex> phasors;
  const Bins* in;
  Bins* out;
  std::size_t width;
  std::size_t lane;
};

HWY_INLINE void put(const Strip& strip, std::size_t row, Pair value, bool accumulate) {
  Bins& out = strip.out[row * strip.width];
  store(accumulate ? plus(value, load(out, strip.lane)) : value, out, strip.lane);
}

// The wavenumbers ±(first + 1) to ±(first + Count).
template <std::size_t Count>
HWY_INLINE void analyse_strip(const Strip& strip, std::size_t first, bool accumulate) {
  const std::size_t half = strip.phasors.columns();
  std::array<Pair, Count> cosines;
  std::array<Pair, Count> sines;
  for (std::size_t i = 0; i < Count; ++i) cosines[i] = sines[i] = zero_pair();
  for (std::size_t place = 0; place < strip.phasors.rows(); ++place) {
    const Pair value = load(strip.in[place * strip.width], strip.lane);
    const Complex* phasors = strip.phasors[place].data() + first;
    for (std::size_t i = 0; i < Count; ++i) {
      cosines[i] = mul_add(phasors[i].real(), value, cosines[i]);
      sines[i] = mul_add(phasors[i].imag(), value, sines[i]);
    }
  }
#pragma GCC unroll 4
  for (std::size_t i = 0; i < Count; ++i) {
    const Pair c = cosines[i];
    const Pair s = sines[i];
    put(strip, half + 1 + first + i, {c.re + s.im, c.im - s.re}, accumulate);
    put(strip, half - 1 - first - i, {c.re - s.im, c.im + s.re}, accumulate);
  }
}

void sum_over_places_kernel(Panel<const Complex> phasors, const Bins* values, std::size_t width,
                            bool accumulate, Bins* spectrum) {
  const std::size_t half = phasors.columns();
  for (std::size_t column = 0; column < width; ++column) {
    for (std::size_t lane = 0; lane < band_size; lane += lanes) {
      const Strip strip{phasors, values + column, spectrum + column, width, lane};
      Pair sum = zero_pair();
      for (std::size_t place = 0; place < phasors.rows(); ++place) {
        sum = plus(sum, load(strip.in[place * width], lane));
      }
      put(strip, half, sum, accumulate);
      std::size_t k = 0;
      for (; k + 3 <= half; k += 3) analyse_strip<3>(strip, k, accumulate);
      if (half - k == 2) analyse_strip<2>(strip, k, accumulate);
      if (half - k == 1) analyse_strip<1>(strip, k, accumulate);
    }
  }
}

template <std::size_t Count>
HWY_INLINE void synthesize_strip(const Strip& strip, std::size_t first) {
  const std::size_t half = strip.phasors.columns();
  std::array<Pair, Count> sums;
  for (Pair& sum : sums) sum = load(strip.in[half * strip.width], strip.lane);
  for (std::size_t k = 0; k < half; ++k) {
    const Pair up = load(strip.in[(half + 1 + k) * strip.width], strip.lane);
    const Pair down = load(strip.in[(half - 1 - k) * strip.width], strip.lane);
    const Pair even = plus(up, down);
    const Pair odd{down.im - up.im, up.re - down.re};  // i (up - down)
    for (std::size_t i = 0; i < Count; ++i) {
      const Complex& phasor = strip.phasors[first + i][k];
      sums[i] = mul_add(phasor.imag(), odd, mul_add(phasor.real(), even, sums[i]));
    }
  }
  for (std::size_t i = 0; i < Count; ++i) put(strip, first + i, sums[i], false);
}

void sum_over_wavenumbers_kernel(Panel<const Complex> phasors, const Bins* spectrum,
                                 std::size_t width, Bins* values) {
  const std::size_t places = phasors.rows();
  for (std::size_t column = 0; column < width; ++column) {
    for (std::size_t lane = 0; lane < band_size; lane += lanes) {
      const Strip strip{phasors, spectrum + column, values + column, width, lane};
      std::size_t place = 0;
      for (; place + 4 <= places; place += 4) synthesize_strip<4>(strip, place);
      if (places - place == 3) synthesize_strip<3>(strip, place);
      if (places - place == 2) synthesize_strip<2>(strip, place);
      if (places - place == 1) synthesize_strip<1>(strip, place);
    }
  }
}

template <std::size_t Extent>
HWY_INLINE Pick sweep(const Correlations correlations, std::span<const Subtraction, Extent> atoms) {
  Floats best = hn::Zero(floats);
  auto best_atoms = hn::Zero(integers);
  auto indices = hn::Iota(integers, 0);
  std::size_t at = 0;
  for (const std::size_t row : correlations.gram_rows) {
    for (std::size_t i = row; i < row + correlations.row_size; i += lanes, at += lanes) {
      Floats re = hn::Load(floats, correlations.re + at);
      Floats im = hn::Load(floats, correlations.im + at);
      for (const Subtraction& atom : atoms) {
        const Floats gram_re = hn::LoadU(floats, atom.gram_re + i);
        const Floats gram_im = hn::LoadU(floats, atom.gram_im + i);
        const Floats amount_re = hn::Set(floats, atom.amount.real());
        const Floats amount_im = hn::Set(floats, atom.amount.imag());
        re = hn::MulAdd(amount_im, gram_im, hn::NegMulAdd(amount_re, gram_re, re));
        im = hn::NegMulAdd(amount_im, gram_re, hn::NegMulAdd(amount_re, gram_im, im));
      }
      hn::Store(re, floats, correlations.re + at);
      hn::Store(im, floats, correlations.im + at);
      const Floats score = squared({re, im}) * hn::Load(floats, correlations.weights + at);
      best_atoms = hn::IfThenElse(hn::RebindMask(integers, score > best), indices, best_atoms);
      best = hn::Max(best, score);
      indices = indices + hn::Set(integers, lanes);
    }
  }
  const Floats top = hn::MaxOfLanes(floats, best);
  const auto winners =
      hn::IfThenElse(hn::RebindMask(integers, best < top),
                     hn::Set(integers, std::numeric_limits<int>::max()), best_atoms);
  return {static_cast<std::uint32_t>(hn::GetLane(hn::MinOfLanes(integers, winners))),
          hn::GetLane(top)};
}

Pick subtract_and_pick_kernel(const Correlations& correlations,
                              std::span<const Subtraction> atoms) {
  if (atoms.size() != 1) return sweep(correlations, atoms);
  const Subtraction only = atoms.front();  // a copy stays in registers
  return sweep(correlations, std::span<const Subtraction, 1>(&only, 1));
}

std::size_t pick_above_kernel(const Correlations& correlations, float least, Pick* picks) {
  const std::size_t size = correlations.gram_rows.size() * correlations.row_size;
  std::size_t count = 0;
  for (std::size_t at = 0; at < size; at += lanes) {
    const Floats score =
        squared({hn::Load(floats, correlations.re + at), hn::Load(floats, correlations.im + at)}) *
        hn::Load(floats, correlations.weights + at);
    if (hn::AllFalse(floats, score > hn::Set(floats, least))) continue;
    PerBin scores;
    hn::Store(score, floats, scores.data());
    for (std::size_t i = 0; i < lanes; ++i) {
      if (scores[i] > least) picks[count++] = {static_cast<std::uint32_t>(at + i), scores[i]};
    }
  }
  return count;
}

void shrink_and_advance_kernel(std::span<const Bins> gradient, const PerBin* inverse_weights,
                               const PerBin& squared_threshold, float momentum, Bins* model,
                               Bins* ahead) {
  const Floats one = hn::Set(floats, 1);
  const Floats tiny = hn::Set(floats, 1e-30F);
  for (std::size_t k = 0; k < gradient.size(); ++k) {
    for (std::size_t lane = 0; lane < band_size; lane += lanes) {
      const Pair z = plus(load(ahead[k], lane), load(gradient[k], lane));
      const Floats limit = hn::Load(floats, squared_threshold.data() + lane) *
                           hn::Load(floats, inverse_weights[k].data() + lane);
      const Floats kept = one - hn::Sqrt(hn::Min(one, limit / (squared(z) + tiny)));
      const Pair next{kept * z.re, kept * z.im};
      store(mul_add(momentum, minus(next, load(model[k], lane)), next), ahead[k], lane);
      store(next, model[k], lane);
    }
  }
}

}  // namespace
}  // namespace gatherflow::interpolation::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow::interpolation {

HWY_EXPORT(sum_over_places_kernel);
HWY_EXPORT(sum_over_wavenumbers_kernel);
HWY_EXPORT(subtract_and_pick_kernel);
HWY_EXPORT(pick_above_kernel);
HWY_EXPORT(shrink_and_advance_kernel);

void sum_over_places(Panel<const Complex> phasors, const Bins* values, std::size_t width,
                     bool accumulate, Bins* spectrum) {
  HWY_DYNAMIC_DISPATCH(sum_over_places_kernel)(phasors, values, width, accumulate, spectrum);
}

void sum_over_wavenumbers(Panel<const Complex> phasors, const Bins* spectrum, std::size_t width,
                          Bins* values) {
  HWY_DYNAMIC_DISPATCH(sum_over_wavenumbers_kernel)(phasors, spectrum, width, values);
}

Pick subtract_and_pick(const Correlations& correlations, std::span<const Subtraction> atoms) {
  return HWY_DYNAMIC_DISPATCH(subtract_and_pick_kernel)(correlations, atoms);
}

std::size_t pick_above(const Correlations& correlations, float least, Pick* picks) {
  return HWY_DYNAMIC_DISPATCH(pick_above_kernel)(correlations, least, picks);
}

void shrink_and_advance(std::span<const Bins> gradient, const PerBin* inverse_weights,
                        const PerBin& squared_threshold, float momentum, Bins* model, Bins* ahead) {
  HWY_DYNAMIC_DISPATCH(shrink_and_advance_kernel)
  (gradient, inverse_weights, squared_threshold, momentum, model, ahead);
}

}  // namespace gatherflow::interpolation
#endif
