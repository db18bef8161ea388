// Complex arithmetic, transposition and the FFT on vectors, compiled once for each vector target.
// A row is one complex number in each lane: all the real parts, then all the imaginary parts.

#if defined(GATHERFLOW_RADON_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef GATHERFLOW_RADON_LANES_INL
#undef GATHERFLOW_RADON_LANES_INL
#else
#define GATHERFLOW_RADON_LANES_INL
#endif

#include <hwy/highway.h>

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>

#include "radon/numerics/kernels.hpp"
#include "radon/numerics/lane_fft.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::radon::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<float, most_lanes>;
using Real = hn::Vec<Tag>;
inline constexpr Tag tag;
inline constexpr std::size_t lanes = hn::MaxLanes(tag);
inline constexpr std::size_t row_floats = 2 * lanes;

struct Row {
  Real re;
  Real im;
};

HWY_INLINE Real all(float value) { return hn::Set(tag, value); }
HWY_INLINE Row all(std::complex<float> value) { return {all(value.real()), all(value.imag())}; }
HWY_INLINE Row zero() { return {hn::Zero(tag), hn::Zero(tag)}; }

HWY_INLINE Row load(const float* rows, std::size_t row) {
  return {hn::Load(tag, rows + row * row_floats), hn::Load(tag, rows + row * row_floats + lanes)};
}

HWY_INLINE void store(Row value, float* rows, std::size_t row) {
  hn::Store(value.re, tag, rows + row * row_floats);
  hn::Store(value.im, tag, rows + row * row_floats + lanes);
}

HWY_INLINE Row add(Row a, Row b) { return {a.re + b.re, a.im + b.im}; }
HWY_INLINE Row sub(Row a, Row b) { return {a.re - b.re, a.im - b.im}; }
HWY_INLINE Row conj(Row a) { return {a.re, hn::Neg(a.im)}; }
HWY_INLINE Row scale(Real a, Row b) { return {a * b.re, a * b.im}; }
HWY_INLINE Real norm(Row a) { return hn::MulAdd(a.re, a.re, a.im * a.im); }

/// a + i b
HWY_INLINE Row add_i(Row a, Row b) { return {a.re - b.im, a.im + b.re}; }

/// a - i b
HWY_INLINE Row sub_i(Row a, Row b) { return {a.re + b.im, a.im - b.re}; }

/// a b + c
HWY_INLINE Row scale_add(Real a, Row b, Row c) {
  return {hn::MulAdd(a, b.re, c.re), hn::MulAdd(a, b.im, c.im)};
}

HWY_INLINE Row mul(Row a, Row b) {
  return {hn::NegMulAdd(a.im, b.im, a.re * b.re), hn::MulAdd(a.im, b.re, a.re * b.im)};
}

/// a conj(b)
HWY_INLINE Row mul_conj(Row a, Row b) {
  return {hn::MulAdd(a.im, b.im, a.re * b.re), hn::NegMulAdd(a.re, b.im, a.im * b.re)};
}

/// a b + c
HWY_INLINE Row mul_add(Row a, Row b, Row c) {
  return {hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, c.re)),
          hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, c.im))};
}

/// Transposes `lanes` vectors that lie a row apart.
HWY_INLINE void transpose_part(const float* HWY_RESTRICT from, float* HWY_RESTRICT to) {
  std::array<Real, lanes> v;
  for (std::size_t i = 0; i < lanes; ++i) {
    v[i] = hn::Load(tag, from + i * row_floats);
  }
#if HWY_TARGET == HWY_AVX2
  // AVX2 has no cheap shuffle across its halves, so transpose the 4 x 4 quarters and swap two.
  for (int round = 0; round < 2; ++round) {
    const auto was = v;
    for (const std::size_t i : {0U, 4U}) {
      v[i] = hn::InterleaveLower(tag, was[i], was[i + 2]);
      v[i + 1] = hn::InterleaveUpper(tag, was[i], was[i + 2]);
      v[i + 2] = hn::InterleaveLower(tag, was[i + 1], was[i + 3]);
      v[i + 3] = hn::InterleaveUpper(tag, was[i + 1], was[i + 3]);
    }
  }
  for (std::size_t i = 0; i < 4; ++i) {
    const Real lower = hn::ConcatLowerLower(tag, v[i + 4], v[i]);
    v[i + 4] = hn::ConcatUpperUpper(tag, v[i + 4], v[i]);
    v[i] = lower;
  }
#elif HWY_TARGET != HWY_SCALAR
  // Each round rotates the bits of an element's index by one place.
  for (std::size_t done = 1; done < lanes; done *= 2) {
    const auto was = v;
    for (std::size_t i = 0; i < lanes / 2; ++i) {
      v[i] = hn::ConcatEven(tag, was[2 * i + 1], was[2 * i]);
      v[i + lanes / 2] = hn::ConcatOdd(tag, was[2 * i + 1], was[2 * i]);
    }
  }
#endif
  for (std::size_t i = 0; i < lanes; ++i) {
    hn::Store(v[i], tag, to + i * row_floats);
  }
}

/// Transposes a square of `lanes` rows.
HWY_INLINE void transpose(const float* HWY_RESTRICT from, float* HWY_RESTRICT to) {
  transpose_part(from, to);
  transpose_part(from + lanes, to + lanes);
}

HWY_INLINE std::array<Row, 2> dft(const std::array<Row, 2>& x) {
  return {add(x[0], x[1]), sub(x[0], x[1])};
}

HWY_INLINE std::array<Row, 3> dft(const std::array<Row, 3>& x) {
  const Row sum = add(x[1], x[2]);
  const Row even = scale_add(all(-0.5F), sum, x[0]);
  const Row odd = scale(all(0.8660254038F), sub(x[1], x[2]));  // sin 120°
  return {add(x[0], sum), sub_i(even, odd), add_i(even, odd)};
}

HWY_INLINE std::array<Row, 4> dft(const std::array<Row, 4>& x) {
  const auto even = dft(std::array{x[0], x[2]});
  const auto odd = dft(std::array{x[1], x[3]});
  return {add(even[0], odd[0]), sub_i(even[1], odd[1]), sub(even[0], odd[0]),
          add_i(even[1], odd[1])};
}

HWY_INLINE std::array<Row, 5> dft(const std::array<Row, 5>& x) {
  const Real cos72 = all(0.3090169944F);
  const Real cos144 = all(-0.8090169944F);
  const Real sin72 = all(0.9510565163F);
  const Real sin144 = all(0.5877852523F);
  const auto outer = dft(std::array{x[1], x[4]});
  const auto inner = dft(std::array{x[2], x[3]});
  const Row even1 = scale_add(cos144, inner[0], scale_add(cos72, outer[0], x[0]));
  const Row even2 = scale_add(cos72, inner[0], scale_add(cos144, outer[0], x[0]));
  const Row odd1 = scale_add(sin144, inner[1], scale(sin72, outer[1]));
  const Row odd2 = scale_add(hn::Neg(sin72), inner[1], scale(sin144, outer[1]));
  return {add(x[0], add(outer[0], inner[0])), sub_i(even1, odd1), sub_i(even2, odd2),
          add_i(even2, odd2), add_i(even1, odd1)};
}

enum class Direction : std::uint8_t { forward, backward };

/// Forward, a butterfly of decimation in frequency; backward, its adjoint.
template <Direction Way, std::size_t Radix, bool Twiddled>
HWY_INLINE void butterfly(float* rows, std::size_t stride, const std::complex<float>* twiddles) {
  std::array<Row, Radix> x;
  for (std::size_t leg = 0; leg < Radix; ++leg) {
    x[leg] = load(rows, leg * stride);
    if (Way == Direction::backward && Twiddled && leg > 0) {
      x[leg] = mul_conj(x[leg], all(twiddles[leg - 1]));
    }
  }
  x = dft(x);
  store(x[0], rows, 0);
  for (std::size_t leg = 1; leg < Radix; ++leg) {
    if constexpr (Way == Direction::backward) {
      store(x[Radix - leg], rows, leg * stride);
    } else {
      store(Twiddled ? mul(x[leg], all(twiddles[leg - 1])) : x[leg], rows, leg * stride);
    }
  }
}

template <Direction Way, std::size_t Radix>
void run_pass(const LaneFft::Pass& pass, float* rows, std::size_t size) {
  const std::size_t stride = pass.stride;
  const std::complex<float>* twiddles = pass.twiddles.data();
  const float* end = rows + size * row_floats;
  for (float* group = rows; group < end; group += Radix * stride * row_floats) {
    butterfly<Way, Radix, false>(group, stride, twiddles);
    for (std::size_t row = 1; row < stride; ++row) {
      butterfly<Way, Radix, true>(group + row * row_floats, stride, twiddles + row * (Radix - 1));
    }
  }
}

template <Direction Way>
void run_pass(const LaneFft::Pass& pass, float* rows, std::size_t size) {
  switch (pass.radix) {
    case 2:
      return run_pass<Way, 2>(pass, rows, size);
    case 3:
      return run_pass<Way, 3>(pass, rows, size);
    case 4:
      return run_pass<Way, 4>(pass, rows, size);
    default:
      return run_pass<Way, 5>(pass, rows, size);
  }
}

/// X[k] = Σ x[j] exp(-2πi jk/n) in place, in the order of LaneFft::term_in_row.
inline void scramble(const LaneFft& fft, float* rows) {
  for (const LaneFft::Pass& pass : fft.passes()) {
    run_pass<Direction::forward>(pass, rows, fft.size());
  }
}

/// The adjoint of `scramble`, which is n times its inverse.
inline void unscramble(const LaneFft& fft, float* rows) {
  for (auto pass = fft.passes().rbegin(); pass != fft.passes().rend(); ++pass) {
    run_pass<Direction::backward>(*pass, rows, fft.size());
  }
}

}  // namespace gatherflow::radon::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
