// The hot kernels of deconvolution and of matching pursuit.
#include <benchmark/benchmark.h>

#include "decompose/numerics/atom_kernels.hpp"
#include "deconvolve/numerics/band_kernels.hpp"

namespace gatherflow {
namespace {

void report_flops(benchmark::State& state, std::size_t each_call) {
  state.counters["flops"] = benchmark::Counter(static_cast<double>(each_call),
                                               benchmark::Counter::kIsIterationInvariantRate);
}

deconvolution::PulseMatrix absorbed_pulses() {
  const std::vector<QLayer> layers = {{0, 85}};
  return {AbsorbedWavelet(ricker_wavelet(40, 0.004), 400, 1e-5),
          absorption_loss(layers, 0, 0.004, 400), false};
}

void deconvolve_gradient(benchmark::State& state) {
  const deconvolution::PulseMatrix matrix = absorbed_pulses();
  const AlignedVector<float> rows(matrix.padded_rows(), 1);
  AlignedVector<float> out(rows.size());
  for ([[maybe_unused]] auto _ : state) correlate_columns(matrix, rows.data(), out.data());
  report_flops(state, 2 * matrix.strip_values.size());
}
BENCHMARK(deconvolve_gradient);

void deconvolve_band_solve(benchmark::State& state) {
  deconvolution::BandMatrix whole = whole_gram(absorbed_pulses());
  std::size_t flops = 0;
  for (std::size_t j = 0; j < whole.heights.size(); ++j) {
    *whole.column(j) += 1;
    flops += whole.heights[j] * (whole.heights[j] + 8);
  }
  deconvolution::BandMatrix matrix;
  std::vector<float> first(whole.heights.size());
  std::vector<float> second = first;
  for ([[maybe_unused]] auto _ : state) {
    matrix = whole;
    solve_band(matrix, first.data(), second.data());
  }
  report_flops(state, flops);
}
BENCHMARK(deconvolve_band_solve);

void decompose_moments(benchmark::State& state) {
  const auto count = static_cast<std::size_t>(state.range(0));
  const decomposition::Shape shape{count / 2.0, 0.7, count / 6.4};
  std::vector<float> x(count + decomposition::vector_slack);
  std::vector<float> y = x;
  const std::vector<float> residual(x.size(), 1);
  sample_atom(shape, 0, count, x.data(), y.data());
  for ([[maybe_unused]] auto _ : state) {
    benchmark::DoNotOptimize(
        atom_moments(shape, 0, count, x.data(), y.data(), residual.data(), true));
  }
  constexpr std::size_t products = 5;
  constexpr std::size_t flops_each = 14;
  report_flops(state, count * products * flops_each);
}
BENCHMARK(decompose_moments)->Arg(64)->Arg(512);

}  // namespace
}  // namespace gatherflow
