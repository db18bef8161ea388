// Levinson's recursion, compiled once for each vector target. It takes rows, which solves a system
// in each lane, or plain numbers in double precision, real or complex.
#if defined(GATHERFLOW_LEVINSON_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef GATHERFLOW_LEVINSON_INL
#undef GATHERFLOW_LEVINSON_INL
#else
#define GATHERFLOW_LEVINSON_INL
#endif

#include <algorithm>
#include <complex>
#include <type_traits>

#include "numerics/simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {

// What lanes-inl.hpp has for rows, for one number.
using Exact = std::complex<double>;
template <class T>
concept Plain = std::is_same_v<T, double> || std::is_same_v<T, Exact>;
HWY_INLINE double conj(double a) { return a; }
HWY_INLINE double norm(double a) { return a * a; }
template <Plain T>
HWY_INLINE T load(const T* values, std::size_t i) {
  return values[i];
}
template <Plain T>
HWY_INLINE void store(T value, T* values, std::size_t i) {
  values[i] = value;
}
template <Plain T>
HWY_INLINE T add(T a, T b) {
  return a + b;
}
template <Plain T>
HWY_INLINE T scale(double a, T b) {
  return a * b;
}
template <Plain T>
HWY_INLINE T mul(T a, T b) {
  return a * b;
}
template <Plain T>
HWY_INLINE T mul_add(T a, T b, T c) {
  return a * b + c;
}
template <Plain T>
HWY_INLINE T mul_conj_add(T a, T b, T c) {
  return a * conj(b) + c;
}

HWY_INLINE double positive_part(double x) { return std::max(x, 0.0); }
HWY_INLINE Real positive_part(Real x) { return hn::ZeroIfNegative(x); }

template <class Value>
HWY_INLINE Value constant(float value) {
  if constexpr (Plain<Value>)
    return value;
  else if constexpr (std::is_same_v<Value, Row>)
    return all(std::complex<float>(value));
  else
    return all(value);
}

/// Solves T a = (error, 0, ..., 0) with a[0] = 1, and returns the error. T is Hermitian and
/// Toeplitz, with this first `column`, but for its `diagonal`. The error is positive only if T is
/// definite.
template <class Element, class Value>
Value levinson(const Element* column, Value diagonal, std::size_t size, Element* a) {
  using Number = decltype(load(column, 0));
  Value error = diagonal;
  store(constant<Number>(1), a, 0);
  if (size == 1) return error;
  Number excess = load(column, 1);  // what the next row of T makes of a
  for (std::size_t order = 1; order < size; ++order) {
    Number reflection = scale(constant<Value>(-1) / error, excess);
    error = positive_part(error - error * norm(reflection));
    store(reflection, a, order);

    // Each element is updated along with its mirror image, and goes straight into the next sum.
    Number low = order + 1 < size ? load(column, order + 1) : constant<Number>(0);
    Number high = mul(load(column, 1), reflection);
    for (std::size_t i = 1, j = order - 1; i <= j; ++i, --j) {
      Number early = mul_conj_add(reflection, load(a, j), load(a, i));
      Number late = mul_conj_add(reflection, load(a, i), load(a, j));
      store(early, a, i);
      store(late, a, j);
      low = mul_add(load(column, j + 1), early, low);
      if (i < j) high = mul_add(load(column, i + 1), late, high);
    }
    excess = add(low, high);
  }
  return error;
}

}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
