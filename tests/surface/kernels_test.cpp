#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "support/signals.hpp"
#include "surface/numerics/banded_product.hpp"
#include "surface/numerics/matching.hpp"
#include "surface/numerics/short_filters.hpp"

namespace gatherflow::test {
namespace {

using surface::BandedColumns;
using surface::RowTile;
using surface::Station;

FxSpectra random_spectra(std::size_t signals, std::uint64_t seed) {
  FxSpectra spectra(signals, 32, vector_lanes());
  std::ranges::copy(gaussian_noise(spectra.values().size(), seed), spectra.values().begin());
  return spectra;
}

// Two tiles of different widths, with columns that no tile reaches between them.
struct BandedCase {
  static constexpr Station above = 7;
  static constexpr Station below = 2;
  static constexpr Station first = -6;
  static constexpr Station columns = 39;
  static constexpr Station stride = above + below + 1 + BandedColumns::padding;

  BandedCase() {
    for (std::size_t signal = 0; signal < y.signals(); ++signal) {
      for (std::size_t bin = 0; signal % stride < BandedColumns::padding && bin < y.bins(); ++bin)
        y.set(signal, bin, 0);
    }
    for (Station g = first; g < first + columns; ++g)
      banded.columns.push_back(y.row(0, signal_of(g - above, g)));
  }

  static std::size_t signal_of(Station k, Station g) {
    return (g - first) * stride + BandedColumns::padding + k - (g - above);
  }

  Complex direct_sum(const RowTile& tile, std::size_t row, Station g, std::size_t bin) const {
    Complex sum = 0;
    for (Station k = std::max(tile.first, g - above);
         k <= std::min(tile.first + tile.width - 1, g + below); ++k)
      sum +=
          x.get(tile.signal + row * tile.width + k - tile.first, bin) * y.get(signal_of(k, g), bin);
    return sum;
  }

  std::vector<RowTile> tiles{{0, -6, 15}, {60, 15, 18}};
  FxSpectra x = random_spectra(60 + 72, 1);
  FxSpectra y = random_spectra(columns * stride + BandedColumns::padding, 2);
  BandedColumns banded{above, below, first, {}, y.band_floats()};
};

TEST(BandedProduct, IsTheDirectSumOnEveryTarget) {
  for_each_vector_target([] {
    const BandedCase one;
    const std::vector<float> response = gaussian_noise(one.x.bins(), 3);
    FxSpectra product = random_spectra(one.x.signals(), 4);
    surface::multiply_banded(one.x, one.tiles, one.banded, response, product);
    float worst = 0;
    for (const RowTile& tile : one.tiles) {
      for (std::size_t cell = 0; cell < RowTile::rows * tile.width; ++cell) {
        for (std::size_t bin = 0; bin < product.bins(); ++bin) {
          const Complex sum = one.direct_sum(
              tile, cell / tile.width, tile.first + static_cast<Station>(cell % tile.width), bin);
          worst =
              std::max(worst, std::abs(product.get(tile.signal + cell, bin) - response[bin] * sum));
        }
      }
    }
    EXPECT_LT(worst, 1e-4);
  });
}

float sample_or_zero(const std::vector<float>& trace, int at) {
  return at >= 0 && at < std::ssize(trace) ? trace[at] : 0;
}

TEST(ShortFilters, AreTheDirectSumsOnEveryTarget) {
  const std::vector<float> trace = gaussian_noise(203, 1);
  const std::vector<float> filter = gaussian_noise(41, 2);
  Matrix<float> taps(6, 208);
  std::ranges::copy(gaussian_noise(taps.values().size(), 3), taps.values().begin());
  std::vector<float> fixed(trace.size());
  std::vector<float> varying(trace.size());
  for (int t = 0; t < std::ssize(trace); ++t) {
    for (int lag = -20; lag <= 20; ++lag)
      fixed[t] += filter[lag + 20] * sample_or_zero(trace, t + lag);
    for (int lag = -5; lag <= 5; ++lag)
      varying[t] += taps[std::abs(lag)][t] * sample_or_zero(trace, t + lag);
  }
  for_each_vector_target([&] {
    std::vector<float> out = trace;
    surface::apply_filter(filter, out, out);
    EXPECT_GT(snr_db(fixed, out), 120);
    surface::apply_varying_filter(taps.panel(), trace, out);
    EXPECT_GT(snr_db(varying, out), 120);
  });
}

TEST(Matching, FindsAFilterFromTheSamplesThatHaveWeight) {
  const std::vector<float> model = gaussian_noise(900, 1);
  for (const std::size_t taps : {1U, 15U, 17U, 47U}) {
    for_each_vector_target([&] {
      const std::vector<float> truth = gaussian_noise(taps, 2);
      std::vector<float> data(model.size());
      surface::apply_filter(truth, model, data);
      std::vector<float> weights(model.size(), 3);
      std::fill_n(weights.begin() + 400, 50, 0.0F);
      std::fill_n(data.begin() + 400, 50, 99.0F);
      surface::MatchingSums sums(taps);
      sums.add(model, data, weights, {5, 890}, 2);
      const std::vector<double> found = sums.solve(0, 0);
      EXPECT_GT(snr_db(truth, std::vector<float>(found.begin(), found.end())), 90);
    });
  }
}

}  // namespace
}  // namespace gatherflow::test
