// The limits of one core, against which the other kernels are judged.
#include <benchmark/benchmark.h>

#include <array>
#include <cstring>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "benchmarks/peak_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace peak::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Twelve independent chains cover the latency of two multiply-add units. Returns the flops done.
double multiply_add(float factor, float* result) {
  constexpr int rounds = 10000;
  constexpr std::size_t chains = 12;
  const hn::ScalableTag<float> tag;
  const auto scale = hn::Set(tag, factor);
  std::array<hn::Vec<decltype(tag)>, chains> sums{};
  for (std::size_t i = 0; i < chains; ++i) sums[i] = hn::Set(tag, static_cast<float>(i));
  for (int round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
    for (auto& sum : sums) sum = hn::MulAdd(sum, scale, scale);
  }
  for (const auto& sum : sums) *result += hn::GetLane(hn::SumOfLanes(tag, sum));
  return 2.0 * rounds * chains * static_cast<double>(hn::Lanes(tag));
}

}  // namespace peak::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace peak {

HWY_EXPORT(multiply_add);

void arithmetic(benchmark::State& state) {
  float result = 0;
  double flops = 0;
  while (state.KeepRunning()) flops += HWY_DYNAMIC_DISPATCH(multiply_add)(0.5F, &result);
  benchmark::DoNotOptimize(result);
  state.counters["flops"] = {flops, benchmark::Counter::kIsRate};
}

// The bytes are those read, as in the other kernels.
void copy(benchmark::State& state) {
  const std::vector<char> source(static_cast<std::size_t>(state.range(0)), 1);
  std::vector<char> target(source.size());
  while (state.KeepRunning()) {
    std::memcpy(target.data(), source.data(), source.size());
    benchmark::ClobberMemory();
  }
  state.SetBytesProcessed(state.iterations() * state.range(0));
}

BENCHMARK(arithmetic);
BENCHMARK(copy)->Name("copy_of_a_gather")->Arg(std::int64_t{96} * 1000 * 4);
BENCHMARK(copy)->Name("copy_in_memory")->Arg(512 << 20);

}  // namespace peak
#endif
