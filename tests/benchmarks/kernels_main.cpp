#include <benchmark/benchmark.h>
#include <oneapi/tbb/global_control.h>

#include "machine/vector_limit.hpp"

int main(int count, char** words) {
  gatherflow::apply_vector_limit();
  const tbb::global_control one_core(tbb::global_control::max_allowed_parallelism, 1);
  benchmark::Initialize(&count, words);
  benchmark::RunSpecifiedBenchmarks();
}
