// The land steps' kernels on every instruction set. tests/command_line has the nodes' own tests.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>

#include "gatherflow/numerics/short_time.hpp"
#include "gatherflow/numerics/sinc.hpp"
#include "numerics/signal/correlation.hpp"
#include "numerics/signal/ricker.hpp"
#include "support/flows.hpp"
#include "support/signals.hpp"

namespace gatherflow::test {
namespace {

double two_dips(double offset, double time) {
  return ricker(time - 0.2 - offset / 4000, 25) - ricker(time - 0.6 + offset / 6000, 25);
}

Gather with_random_noise(const Gather& clean, float level) {
  MutableGather noisy = MutableGather::copy_of(clean);
  const std::span<float> samples = noisy.samples().values();
  add_scaled(samples, level, gaussian_noise(samples.size(), 3), samples);
  return noisy;
}

TEST(Correlate, IsThePlainSumAtAnyLengthAndLag) {
  const std::vector<float> trace = gaussian_noise(150, 1);
  for_each_vector_target([&] {
    for (const int count : {1, 16, 103}) {
      const std::vector<float> taps = gaussian_noise(count, 2);
      for (const int first : {-400, -40, 0, 7, 400}) {
        std::vector<float> out(131);
        correlate(trace, taps, first, out);
        for (int i = 0; i < std::ssize(out); ++i) {
          double sum = 0;
          for (int k = std::max(0, -i - first); k < count && i + first + k < 150; ++k)
            sum += double{taps[k]} * trace[i + first + k];
          ASSERT_NEAR(out[i], sum, 1e-4);
        }
      }
    }
  });
}

TEST(Autocorrelation, OfADecayIsThatDecayAtAnyScale) {
  for (const double unit : {1e-25, 1e30}) {
    std::vector<float> trace(700);
    for (std::size_t i = 0; i < trace.size(); ++i)
      trace[i] = static_cast<float>(unit * std::pow(0.98, i));
    const std::vector<double> found = autocorrelation(trace, 70);
    for (std::size_t lag = 0; lag < 70; ++lag) EXPECT_NEAR(found[lag], std::pow(0.98, lag), 1e-5);
  }
}

TEST(SincDelay, MovesAWaveletByAnyFraction) {
  const SincInterpolator sinc({.taps = 16}, 10);
  const auto wavelet = [](double delay) {
    std::vector<float> trace(100);
    for (std::size_t i = 0; i < 100; ++i)
      trace[i] = static_cast<float>(ricker(0.004 * (i - 50.0 - delay), 30));
    return trace;
  };
  for (const double delay : {-7.3, -0.5, 0.01, 3.0, 12.9999}) {
    std::vector<float> trace = wavelet(0);
    sinc.delay(trace, delay, trace);
    EXPECT_GT(snr_db(wavelet(delay), trace), 55) << delay;
  }
}

TEST(ShortFrames, AreTheirDirectSumsAndComeBack) {
  for_each_vector_target([] {
    for (const std::size_t length : {2U, 6U, 60U, 64U, 128U, 150U}) {
      const std::vector<float> trace = gaussian_noise(length, 1);
      const ShortTimeTransform transform(length, length);
      const FxSpectra spectra = transform.forward({trace.data(), 1, length});
      for (std::size_t k = 0; k < transform.frequencies(); ++k) {
        std::complex<double> sum = 0;
        for (std::size_t n = 0; n < length; ++n)
          sum += double{trace[n]} * std::polar(1.0, -2 * std::numbers::pi * k * n / length);
        ASSERT_LT(std::abs(Complex(sum) - spectra.get(0, k)), 1e-4) << length;
      }
      std::vector<float> back(length);
      transform.inverse(spectra, {back.data(), 1, length});
      EXPECT_GT(snr_db(trace, back), 120) << length;
    }
  });
}

TEST(FkFilter, PartsSlowWavesFromFastOnesAtUnevenOffsets) {
  std::vector<double> offsets;
  for (int i = 0; i < 48; ++i) offsets.push_back(std::round(20 + 10 * i + 3 * std::sin(i * i)));
  offsets.erase(offsets.begin() + 20, offsets.begin() + 23);
  const auto fast = [](double offset, double time) {
    return ricker(time - 0.5 - offset / 5000, 25);
  };
  const Gather data = make_gather(offsets, 300, 0.004, [&](double offset, double time) {
    return fast(offset, time) + 3 * ricker(time - 0.2 - offset / 650, 10);
  });
  const Gather truth = make_gather(offsets, 300, 0.004, fast);
  for_each_vector_target(
      [&] { EXPECT_GT(snr_db(truth, apply_node("fk_filter", "reject = [0, 1000]", data)), 18); });
}

TEST(Denoise, EachMethodGainsOnALineWithAHole) {
  MutableGather holed = make_gather(evenly_spaced(0, 10, 48), 200, 0.004, two_dips);
  std::ranges::fill(holed.trace(20), 0.0F);
  holed.header(20).set(keys::trid, 2);
  const Gather clean = std::move(holed);
  const Gather noisy = with_random_noise(clean, 0.1F);
  for_each_vector_target([&] {
    for (const std::string method : {"wiener", "rank_reduction", "fx"}) {
      const Gather out = apply_node("denoise", "method = '" + method + "'", noisy);
      EXPECT_GT(snr_db(clean, out), snr_db(clean, noisy) + 8) << method;
    }
  });
}

TEST(Despike, RebuildsABurstAlongTheDip) {
  const Gather clean =
      with_random_noise(make_gather(evenly_spaced(500, 20, 20), 200, 0.004, two_dips), 0.01F);
  MutableGather spoilt = MutableGather::copy_of(clean);
  add_scaled(spoilt.trace(9), 20, gaussian_noise(200, 5), spoilt.trace(9));
  const Gather data = std::move(spoilt);
  for_each_vector_target([&] {
    const Gather out = apply_node("despike", "", data);
    EXPECT_GT(snr_db(clean.trace(9), out.trace(9)), 12);
    EXPECT_TRUE(std::ranges::equal(out.trace(10), clean.trace(10)));
  });
}

TEST(ResidualStatics, LinesUpTheTracesOfEachGather) {
  const auto delay = [](int source, int receiver) {
    return 0.005 * (std::sin(source * source) + std::cos(receiver * receiver));
  };
  std::vector<Gather> gathers;
  for (int cdp = 8; cdp < 40; ++cdp) {
    std::vector<double> offsets;
    for (int offset = cdp % 2; offset <= 8; offset += 2) offsets.push_back(offset);
    MutableGather gather = make_gather(
        offsets, 120, 0.004,
        [&](double offset, double time) {
          const int source = (cdp - static_cast<int>(offset)) / 2;
          return ricker(time - 0.24 - delay(source, cdp - source), 25);
        },
        cdp);
    for (TraceHeader& header : gather.headers()) {
      header.set(keys::sx, 100 + (cdp - header.get(keys::offset)) * 10);
      header.set(keys::gx, 100 + (cdp + header.get(keys::offset)) * 10);
    }
    gathers.emplace_back(std::move(gather));
  }
  for_each_vector_target([&] {
    const Outcome outcome =
        run_nodes("[nodes.n]\ntype = 'residual_statics'\nmost = 0.025", gathers, {"n"});
    for (const Gather& gather : outcome.ports.at("n"))
      EXPECT_GT(snr_db(gather.trace(0), gather.trace(gather.trace_count() - 1)), 18);
  });
}

}  // namespace
}  // namespace gatherflow::test
