#include <benchmark/benchmark.h>

#include "core/vectors.hpp"

int main(int count, char** words) {
  gatherflow::apply_vector_limit();
  benchmark::Initialize(&count, words);
  benchmark::RunSpecifiedBenchmarks();
}
