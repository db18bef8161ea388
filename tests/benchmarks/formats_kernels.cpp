// The speed of the sample conversions on traces in the cache, beside a plain copy. The bytes
// counted are those of the floats.
#include <benchmark/benchmark.h>

#include <cmath>
#include <cstring>
#include <vector>

#include "formats/sample_codec.hpp"

namespace gatherflow {
namespace {

struct ConvertedTraces {
  static constexpr std::size_t count = 16'000;

  explicit ConvertedTraces(SampleFormat format) {
    for (std::size_t i = 0; i < count; ++i) samples[i] = 1000 * std::sin(static_cast<float>(i));
    encode_samples(samples, format, ByteOrder::big, stored.data());
  }

  template <class Kernel>
  void time(benchmark::State& state, Kernel kernel) {
    while (state.KeepRunning()) {
      kernel();
      benchmark::ClobberMemory();
    }
    state.counters["bytes"] = {static_cast<double>(stored.size()),
                               benchmark::Counter::kIsIterationInvariantRate};
  }

  std::vector<float> samples = std::vector<float>(count);
  std::vector<std::byte> stored = std::vector<std::byte>(count * sizeof(float));
};

void copy_samples(benchmark::State& state) {
  ConvertedTraces traces(SampleFormat::ieee);
  traces.time(state, [&] {
    std::memcpy(traces.samples.data(), traces.stored.data(), traces.stored.size());
  });
}

void decode(benchmark::State& state, SampleFormat format) {
  ConvertedTraces traces(format);
  traces.time(
      state, [&] { decode_samples(traces.stored.data(), format, ByteOrder::big, traces.samples); });
}

void encode(benchmark::State& state, SampleFormat format) {
  ConvertedTraces traces(format);
  traces.time(
      state, [&] { encode_samples(traces.samples, format, ByteOrder::big, traces.stored.data()); });
}

// NOLINTBEGIN(cppcoreguidelines-avoid-non-const-global-variables)
BENCHMARK(copy_samples);
BENCHMARK_CAPTURE(decode, ibm, SampleFormat::ibm);
BENCHMARK_CAPTURE(decode, ieee, SampleFormat::ieee);
BENCHMARK_CAPTURE(decode, i16, SampleFormat::i16);
BENCHMARK_CAPTURE(decode, i32, SampleFormat::i32);
BENCHMARK_CAPTURE(encode, ibm, SampleFormat::ibm);
BENCHMARK_CAPTURE(encode, ieee, SampleFormat::ieee);
// NOLINTEND(cppcoreguidelines-avoid-non-const-global-variables)

}  // namespace
}  // namespace gatherflow
