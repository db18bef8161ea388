#include "interpolate/numerics/fourier_kernels.hpp"

#include <array>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "interpolate/numerics/fourier_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/simd/bins-inl.hpp"
#include "numerics/simd/estimates-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::interpolation::HWY_NAMESPACE {
namespace {

using namespace gatherflow::HWY_NAMESPACE;

// One vector of one column, in the arrays on both sides of a sum.
struct Strip {
  const Complex* phasors;  // `half` for each place
  std::size_t places;
  std::size_t half;
  const Bins* in;
  Bins* out;
  std::size_t width;
  std::size_t lane;
};

HWY_INLINE void put(const Strip& strip, std::size_t row, Row value, bool accumulate) {
  Bins& out = strip.out[row * strip.width];
  store(accumulate ? add(value, load(out, strip.lane)) : value, out, strip.lane);
}

// The wavenumbers ±(first + 1) to ±(first + Count).
template <std::size_t Count>
HWY_INLINE void analyse_strip(const Strip& strip, std::size_t first, bool accumulate) {
  const std::size_t half = strip.half;
  std::array<Row, Count> cosines;
  std::array<Row, Count> sines;
  for (std::size_t i = 0; i < Count; ++i) cosines[i] = sines[i] = zero();
  for (std::size_t place = 0; place < strip.places; ++place) {
    Row value = load(strip.in[place * strip.width], strip.lane);
    const Complex* phasors = strip.phasors + place * half + first;
    for (std::size_t i = 0; i < Count; ++i) {
      cosines[i] = scale_add(all(phasors[i].real()), value, cosines[i]);
      sines[i] = scale_add(all(phasors[i].imag()), value, sines[i]);
    }
  }
#pragma GCC unroll 4
  for (std::size_t i = 0; i < Count; ++i) {
    Row c = cosines[i];
    Row s = sines[i];
    put(strip, half + 1 + first + i, {c.re + s.im, c.im - s.re}, accumulate);
    put(strip, half - 1 - first - i, {c.re - s.im, c.im + s.re}, accumulate);
  }
}

void sum_over_places_kernel(Panel<const Complex> phasors, const Bins* values, std::size_t width,
                            bool accumulate, Bins* spectrum) {
  const std::size_t half = phasors.columns();
  for (std::size_t column = 0; column < width; ++column) {
    for (std::size_t lane = 0; lane < band_size; lane += lanes) {
      const Strip strip{phasors.data(),
                        phasors.rows(),
                        phasors.columns(),
                        values + column,
                        spectrum + column,
                        width,
                        lane};
      Row sum = zero();
      for (std::size_t place = 0; place < phasors.rows(); ++place) {
        sum = add(sum, load(strip.in[place * width], lane));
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
  const std::size_t half = strip.half;
  std::array<Row, Count> sums;
  for (Row& sum : sums) sum = load(strip.in[half * strip.width], strip.lane);
  for (std::size_t k = 0; k < half; ++k) {
    Row up = load(strip.in[(half + 1 + k) * strip.width], strip.lane);
    Row down = load(strip.in[(half - 1 - k) * strip.width], strip.lane);
    Row even = add(up, down);
    Row odd{down.im - up.im, up.re - down.re};  // i (up - down)
    for (std::size_t i = 0; i < Count; ++i) {
      const Complex& phasor = strip.phasors[(first + i) * half + k];
      sums[i] = scale_add(all(phasor.imag()), odd, scale_add(all(phasor.real()), even, sums[i]));
    }
  }
  for (std::size_t i = 0; i < Count; ++i) put(strip, first + i, sums[i], false);
}

void sum_over_wavenumbers_kernel(Panel<const Complex> phasors, const Bins* spectrum,
                                 std::size_t width, Bins* values) {
  const std::size_t places = phasors.rows();
  for (std::size_t column = 0; column < width; ++column) {
    for (std::size_t lane = 0; lane < band_size; lane += lanes) {
      const Strip strip{phasors.data(),
                        phasors.rows(),
                        phasors.columns(),
                        spectrum + column,
                        values + column,
                        width,
                        lane};
      std::size_t place = 0;
      for (; place + 4 <= places; place += 4) synthesize_strip<4>(strip, place);
      if (places - place == 3) synthesize_strip<3>(strip, place);
      if (places - place == 2) synthesize_strip<2>(strip, place);
      if (places - place == 1) synthesize_strip<1>(strip, place);
    }
  }
}

void peak_powers_kernel(std::span<const Bins> values, PerBin& peaks) {
  peaks = {};
  for (const Bins& value : values) {
    for (std::size_t lane = 0; lane < band_size; lane += lanes) {
      store(hn::Max(load(peaks, lane), norm(load(value, lane))), peaks, lane);
    }
  }
}

void weigh_residual_kernel(const Bins* data, std::span<const float> weights, float factor,
                           Bins* fit) {
  for (std::size_t i = 0; i < weights.size(); ++i) {
    Real weight = all(factor * weights[i]);
    for (std::size_t lane = 0; lane < band_size; lane += lanes) {
      store(scale(weight, sub(load(data[i], lane), load(fit[i], lane))), fit[i], lane);
    }
  }
}

// Max(0, 1 - 1/√x). Newton's step on an estimate is several times faster than a root and a
// division.
HWY_INLINE Real kept_share(Real x) {
  Real one = all(1);
  Real estimate = rough_reciprocal_root(x);
  Real error = hn::NegMulAdd(x * estimate, estimate, one);
  Real root = hn::MulAdd(all(0.5F) * estimate, error, estimate);
  return hn::IfThenElseZero(x > one, one - root);
}

void shrink_and_advance_kernel(std::span<const Bins> gradient, const PerBin* weights,
                               const PerBin& squared_threshold, float momentum, Bins* model,
                               Bins* ahead) {
  PerBin units;
  for (std::size_t i = 0; i < band_size; ++i) units[i] = 1 / (squared_threshold[i] + 1e-24F);
  for (std::size_t k = 0; k < gradient.size(); ++k) {
    for (std::size_t lane = 0; lane < band_size; lane += lanes) {
      Row z = add(load(ahead[k], lane), load(gradient[k], lane));
      Real excess = norm(z) * (load(weights[k], lane) * load(units, lane));
      Row next = scale(kept_share(excess), z);
      store(scale_add(all(momentum), sub(next, load(model[k], lane)), next), ahead[k], lane);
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
HWY_EXPORT(peak_powers_kernel);

HWY_EXPORT(weigh_residual_kernel);
HWY_EXPORT(shrink_and_advance_kernel);

void sum_over_places(Panel<const Complex> phasors, const Bins* values, std::size_t width,
                     bool accumulate, Bins* spectrum) {
  HWY_DYNAMIC_DISPATCH(sum_over_places_kernel)(phasors, values, width, accumulate, spectrum);
}

void sum_over_wavenumbers(Panel<const Complex> phasors, const Bins* spectrum, std::size_t width,
                          Bins* values) {
  HWY_DYNAMIC_DISPATCH(sum_over_wavenumbers_kernel)(phasors, spectrum, width, values);
}

PerBin peak_powers(std::span<const Bins> values) {
  PerBin peaks;
  HWY_DYNAMIC_DISPATCH(peak_powers_kernel)(values, peaks);
  return peaks;
}

void weigh_residual(const Bins* data, std::span<const float> weights, float factor, Bins* fit) {
  HWY_DYNAMIC_DISPATCH(weigh_residual_kernel)(data, weights, factor, fit);
}

void shrink_and_advance(std::span<const Bins> gradient, const PerBin* weights,
                        const PerBin& squared_threshold, float momentum, Bins* model, Bins* ahead) {
  HWY_DYNAMIC_DISPATCH(shrink_and_advance_kernel)
  (gradient, weights, squared_threshold, momentum, model, ahead);
}

}  // namespace gatherflow::interpolation
#endif
