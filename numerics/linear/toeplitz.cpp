#include "gatherflow/numerics/toeplitz.hpp"

#include <stdexcept>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numerics/linear/toeplitz.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/linear/levinson-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {
namespace {

// sum += weight · A Aᴴ x, for the lower triangular Toeplitz matrix A with this first column.
template <class T>
void add_outer_product(const std::vector<T>& column, double weight, std::span<const T> x,
                       std::vector<T>& sum) {
  std::vector<T> inner(x.size());
  for (std::size_t lag = 0; lag < x.size(); ++lag) {
    const T element = conj(column[lag]);
    for (std::size_t j = 0; j + lag < x.size(); ++j) inner[j] += element * x[j + lag];
  }
  for (std::size_t lag = 0; lag < x.size(); ++lag) {
    const T element = weight * column[lag];
    for (std::size_t j = 0; j + lag < x.size(); ++j) sum[j + lag] += element * inner[j];
  }
}

template <class T>
double find_filter(std::span<const T> column, std::vector<T>& taps) {
  taps.resize(column.size());
  const double diagonal = column.empty() ? 0 : std::real(column[0]);
  const double error =
      diagonal > 0 ? levinson(column.data(), diagonal, column.size(), taps.data()) : 0;
  if (error > 0) return error;
  throw std::invalid_argument("the Toeplitz matrix is not positive definite; add to its diagonal");
}

// By Gohberg and Semencul, T⁻¹ = (A Aᴴ − B Bᴴ) / error. A has the filter as its first column, and B
// has the filter reversed, conjugated and delayed by one.
template <class T>
std::vector<T> solve_by_filter(std::span<const T> column, std::span<const T> right) {
  if (right.size() != column.size()) throw std::invalid_argument("a Toeplitz system is square");
  std::vector<T> taps;
  const double error = find_filter(column, taps);
  std::vector<T> reversed(taps.size());
  for (std::size_t i = 1; i < taps.size(); ++i) reversed[i] = conj(taps[taps.size() - i]);
  std::vector<T> x(taps.size());
  add_outer_product(taps, 1 / error, right, x);
  add_outer_product(reversed, -1 / error, right, x);
  return x;
}

double levinson_kernel(std::span<const Exact> column, std::vector<Exact>& taps) {
  return find_filter(column, taps);
}

std::vector<Exact> complex_toeplitz_kernel(std::span<const Exact> column,
                                           std::span<const Exact> right) {
  return solve_by_filter(column, right);
}

std::vector<double> real_toeplitz_kernel(std::span<const double> column,
                                         std::span<const double> right) {
  return solve_by_filter(column, right);
}

}  // namespace
}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow {

HWY_EXPORT(levinson_kernel);
HWY_EXPORT(complex_toeplitz_kernel);
HWY_EXPORT(real_toeplitz_kernel);

PredictionErrorFilter prediction_error_filter(std::span<const std::complex<double>> column) {
  PredictionErrorFilter filter;
  filter.error = HWY_DYNAMIC_DISPATCH(levinson_kernel)(column, filter.taps);
  return filter;
}

std::vector<std::complex<double>> solve_toeplitz(std::span<const std::complex<double>> column,
                                                 std::span<const std::complex<double>> right) {
  return HWY_DYNAMIC_DISPATCH(complex_toeplitz_kernel)(column, right);
}

std::vector<double> solve_toeplitz(std::span<const double> column, std::span<const double> right) {
  return HWY_DYNAMIC_DISPATCH(real_toeplitz_kernel)(column, right);
}

}  // namespace gatherflow
#endif
