// The fast operators, against sums that are written out.
#include <gtest/gtest.h>

#include <algorithm>
#include <complex>
#include <numbers>
#include <numeric>

#include "gatherflow/methods/nufft.hpp"
#include "interpolate/models.hpp"
#include "interpolate/numerics/dip_prior.hpp"
#include "interpolate/numerics/fourier_kernels.hpp"
#include "interpolate/numerics/gram.hpp"
#include "numerics/geometry/spacing.hpp"
#include "support/signals.hpp"

namespace gatherflow::interpolation {
namespace {

using std::numbers::pi;
using Exact = std::complex<double>;
using Shape = std::vector<std::size_t>;

std::vector<Complex> complex_noise(std::size_t count, std::uint64_t seed) {
  Random random(seed);
  std::vector<Complex> values(count);
  for (Complex& value : values) value = Complex(Exact{random.normal(), random.normal()});
  return values;
}

double relative_error(const std::vector<Complex>& truth, const std::vector<Complex>& estimate) {
  const auto floats = [](const std::vector<Complex>& values) {
    return std::span(reinterpret_cast<const float*>(values.data()), 2 * values.size());
  };
  return std::pow(10, -test::snr_db(floats(truth), floats(estimate)) / 20);
}

// Both sums, term by term, for random values and random modes.
struct DirectSums {
  std::vector<Complex> values, modes, type1, type2;

  DirectSums(const Shape& shape, const Matrix<double>& radians) {
    std::size_t size = 1;
    for (const std::size_t count : shape) size *= count;
    values = complex_noise(radians.rows(), 1);
    modes = complex_noise(size, 2);
    std::vector<Exact> first(size);
    for (std::size_t point = 0; point < values.size(); ++point) {
      const double* x = radians[point].data();
      Exact second = 0;
      for (std::size_t mode = 0; mode < size; ++mode) {
        double phase = 0;
        for (std::size_t axis = shape.size(), rest = mode; axis-- > 0; rest /= shape[axis]) {
          phase +=
              (static_cast<double>(rest % shape[axis]) - std::floor(shape[axis] / 2.0)) * x[axis];
        }
        const Exact wave = std::polar(1.0, phase);
        first[mode] += Exact(values[point]) * std::conj(wave);
        second += Exact(modes[mode]) * wave;
      }
      type2.emplace_back(second);
    }
    for (const Exact sum : first) type1.emplace_back(sum);
  }

  void expect_from(const Nufft& nufft, double tolerance) const {
    std::vector<Complex> first(modes.size());
    std::vector<Complex> second(values.size());
    nufft.type1(values, first);
    nufft.type2(modes, second);
    EXPECT_LT(relative_error(type1, first), tolerance);
    EXPECT_LT(relative_error(type2, second), tolerance);
  }
};

TEST(Nufft, KeepsEveryToleranceInOneToFourDimensions) {
  for (const Shape& shape : {Shape{1}, {64}, {75}, {20, 17}, {1, 9}, {7, 8, 6}, {4, 5, 3, 6}}) {
    const Matrix<double> points = test::scattered(60, shape.size(), -20, 20, 3);
    const DirectSums sums(shape, points);
    for (const double tolerance : {0.3, 1e-1, 1e-2, 1e-3, 1e-4, 3e-5, 1e-5, 1e-6}) {
      SCOPED_TRACE(testing::PrintToString(shape) + " to " + std::to_string(tolerance));
      sums.expect_from(Nufft(shape, points.panel(), tolerance), tolerance);
    }
  }
}

TEST(Nufft, EveryVectorTargetKeepsTheTolerance) {
  for (const Shape& shape : {Shape{30}, {6, 9}, {3, 4, 5}, {3, 2, 4, 3}}) {
    const Matrix<double> points = test::scattered(40, shape.size(), -pi, pi, 4);
    const DirectSums sums(shape, points);
    test::for_each_vector_target([&] { sums.expect_from(Nufft(shape, points.panel()), 1e-5); });
  }
}

TEST(Nufft, ManyModesLoseNoAccuracy) {
  for (const Shape& shape : {Shape{20000}, {90, 100}}) {
    const Matrix<double> points = test::scattered(12, shape.size(), -pi, pi, 5);
    DirectSums(shape, points).expect_from(Nufft(shape, points.panel()), 1e-5);
  }
}

TEST(Nufft, TakesPointsOnCellsAndOnTheEdgesOfThePeriod) {
  Matrix<double> points(130, 1);
  for (std::size_t i = 0; i < 129; ++i) points[i][0] = (static_cast<double>(i) - 64) * pi / 32;
  points[129][0] = -1e-300;
  for (const double tolerance : {1e-4, 1e-5}) {
    DirectSums({16}, points).expect_from(Nufft({16}, points.panel(), tolerance), tolerance);
  }
}

TEST(Nufft, TheTypesAreAdjointEvenAtACoarseTolerance) {
  const Matrix<double> points = test::scattered(200, 3, -pi, pi, 6);
  const Nufft nufft({5, 18, 7}, points.panel(), 0.1);
  const auto values = complex_noise(nufft.point_count(), 7);
  const auto modes = complex_noise(nufft.mode_count(), 8);
  std::vector<Complex> first(modes.size());
  std::vector<Complex> second(values.size());
  nufft.type1(values, first);
  nufft.type2(modes, second);
  Exact left = 0;
  Exact right = 0;
  for (std::size_t i = 0; i < modes.size(); ++i) left += first[i] * std::conj(modes[i]);
  for (std::size_t i = 0; i < values.size(); ++i) right += values[i] * std::conj(second[i]);
  EXPECT_LT(std::abs(left - right), 1e-5 * std::abs(left));
}

TEST(Nufft, NoPointsGiveZeros) {
  std::vector<Complex> modes(6, 1);
  Nufft({6}, Matrix<double>(0, 1).panel()).type1({}, modes);
  EXPECT_EQ(modes, std::vector<Complex>(6));
}

TEST(Nufft, RefusesWhatDoesNotFit) {
  Matrix<double> points(2, 1);
  EXPECT_THROW(Nufft({}, points.panel()), std::invalid_argument);
  EXPECT_THROW(Nufft({0}, points.panel()), std::invalid_argument);
  EXPECT_THROW(Nufft({4, 4}, points.panel()), std::invalid_argument);
  EXPECT_THROW(Nufft({SIZE_MAX}, points.panel()), std::invalid_argument);
  EXPECT_THROW(Nufft({4}, points.panel(), 1e-9), std::invalid_argument);
  std::vector<Complex> three(3);
  EXPECT_THROW(Nufft({4}, points.panel()).type1(three, three), std::invalid_argument);
  points[1][0] = NAN;
  EXPECT_THROW(Nufft({4}, points.panel()), std::invalid_argument);
}

// The values in one lane, and other numbers in the rest.
std::vector<Bins> in_lane(const std::vector<Complex>& values, std::size_t lane) {
  std::vector<Bins> bins(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    bins[i].re.fill(5);
    bins[i].re[lane] = values[i].real();
    bins[i].im[lane] = values[i].imag();
  }
  return bins;
}

std::vector<Complex> lane_of(const std::vector<Bins>& bins, std::size_t lane) {
  std::vector<Complex> values;
  for (const Bins& one : bins) values.emplace_back(one.re[lane], one.im[lane]);
  return values;
}

void expect_plane_waves(const Shape& shape, const Matrix<double>& places) {
  constexpr std::size_t lane = 11;
  Wavenumbers wavenumbers{shape.size()};
  Matrix<double> radians = places;
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    wavenumbers.counts[axis] = shape[axis];
    wavenumbers.spacings[axis] = 0.05 + 0.01 * axis;
    for (std::size_t i = 0; i < places.rows(); ++i) {
      radians[i][axis] *= 2 * pi * wavenumbers.spacings[axis];
    }
  }
  const DirectSums sums(shape, radians);
  const auto expect_from = [&](const PlaneWaves& waves, double tolerance) {
    std::vector<Bins> spectrum(sums.modes.size());
    std::vector<Bins> values(sums.values.size());
    waves.analyse(in_lane(sums.values, lane), spectrum);
    waves.synthesize(in_lane(sums.modes, lane), values);
    EXPECT_LT(relative_error(sums.type1, lane_of(spectrum, lane)), tolerance);
    EXPECT_LT(relative_error(sums.type2, lane_of(values, lane)), tolerance);
  };
  const std::vector<Point> points = to_points(places.panel());
  test::for_each_vector_target(
      [&] { expect_from(*direct_plane_waves(wavenumbers, points), 1e-6); });
  expect_from(*nufft_plane_waves(wavenumbers, points), 4e-4);
}

TEST(PlaneWaves, DirectSumsAndTheNufftAgreeWithTheDefinition) {
  for (const Shape& shape : {Shape{15}, {11, 13}, {1, 7}, {3, 5, 7}, {3, 5, 3, 5}}) {
    SCOPED_TRACE(testing::PrintToString(shape));
    expect_plane_waves(shape, test::scattered(70, shape.size(), -4, 4, 9));
    expect_plane_waves(shape, test::lattice(shape.size(), 3));
  }
}

// A window of scattered traces, with a Gram matrix that is summed term by term.
struct GramCase {
  Wavenumbers wavenumbers{3, {3, 5, 15, 1}, {0.2, 0.1, 0.06, 0}};
  Window window{
      {std::vector<std::size_t>(20), to_points(test::scattered(20, 3, -3, 3, 10).panel())},
      {},
      std::vector<float>(20, 0.05F)};
  Gram gram{window, wavenumbers, *direct_plane_waves(wavenumbers, window.traces.places)};

  Complex product(int a, int b) const {
    const std::array steps{a / 80 - b / 80, a / 16 % 5 - b / 16 % 5, a % 16 - b % 16};
    Exact sum = 0;
    for (const Point& place : window.traces.places) {
      double turns = 0;
      for (std::size_t i = 0; i < 3; ++i) turns += steps[i] * wavenumbers.spacings[i] * place[i];
      sum += std::polar(0.05, -2 * pi * turns);
    }
    return Complex(sum);
  }
};

TEST(Gram, SubtractingAtomsUpdatesEveryCorrelation) {
  const GramCase one;
  const std::span<const AtomBlock> blocks = one.gram.blocks();
  const auto offset = [&](int atom) { return blocks[atom / 16].offset + atom % 16; };
  constexpr int atoms = 3 * 5 * 16;
  constexpr std::size_t lane = 6;
  const std::vector<Complex> before = complex_noise(one.wavenumbers.size(), 1);
  const std::vector<Bins> spectrum = in_lane(before, lane);
  std::vector<PerBin> weights(before.size());
  for (std::size_t k = 0; k < weights.size(); ++k) weights[k][lane] = 1 + k % 7;

  std::vector<Subtraction> subtractions;
  std::vector<Complex> expected(atoms);
  for (int k = 0; k < std::ssize(before); ++k) expected[k + k / 15] = before[k];
  for (const auto& [atom, amount] : {std::pair<int, Complex>{0, {4, 2}}, {atoms - 2, {-5, 3}}}) {
    subtractions.push_back(one.gram.column(offset(atom), amount));
    std::vector<float> scores(atoms);
    for (int k = 0; k < std::ssize(before); ++k) {
      expected[k + k / 15] -= one.product(k + k / 15, atom) * amount;
      scores[k + k / 15] = weights[k][lane] * std::norm(expected[k + k / 15]);
    }
    test::for_each_vector_target([&] {
      std::vector<Candidates> candidates(blocks.size());
      Sweep sweep{blocks, candidates.data(), subtractions};
      load_candidates(spectrum.data(), weights.data(), lane, sweep);
      subtract_and_pick(std::array{&sweep});
      EXPECT_EQ(sweep.best.candidate, std::ranges::max_element(scores) - scores.begin());
      for (int a = 0; a < atoms; a += a % 16 == 14 ? 2 : 1) {
        const Bins& left = candidates[a / 16].correlations;
        ASSERT_LT(std::abs(Complex(left.re[a % 16], left.im[a % 16]) - expected[a]), 1e-5) << a;
      }
      std::vector<Pick> picks(atoms);
      const float least = sweep.best.score / 3;
      EXPECT_EQ(pick_above(sweep, least, picks.data()),
                std::ranges::count_if(scores, [&](float score) { return score > least; }));
    });
  }
  EXPECT_LT(std::abs(one.gram(offset(17), offset(200)) - one.product(17, 200)), 1e-6);

  float best = 0;
  for (int k = 30; k < 45; ++k) best = std::max(best, weights[k][lane] * std::norm(before[k]));
  test::for_each_vector_target([&] {
    std::vector<PerBin> scores(blocks.size());
    score_blocks(blocks, spectrum.data(), weights.data(), scores.data());
    EXPECT_FLOAT_EQ(scores[2][lane], best);
  });
}

TEST(PursuitKernels, ChooseTheBestBlocksAndTheFirstOfTies) {
  std::vector<AtomBlock> blocks(200);
  std::vector<PerBin> scores(blocks.size());
  for (std::uint32_t i = 0; i < blocks.size(); ++i) {
    blocks[i].wavenumber = i;
    scores[i][1] = i == 150 ? 1 : 0.25F;
    scores[i][9] = std::pow(0.8F, static_cast<float>(i * 7 % 200));
  }
  test::for_each_vector_target([&] {
    std::vector<AtomBlock> room(band_size * 30);
    const Panel best(room.data(), band_size, 30);
    choose_blocks(blocks, scores.data(), best);
    for (std::size_t i = 0; i < 30; ++i) {
      EXPECT_EQ(best[0][i].wavenumber, i);
      EXPECT_EQ(best[1][i].wavenumber, i < 29 ? i : 150);
      EXPECT_LT(best[9][i].wavenumber * 7 % 200, 30U);
      EXPECT_TRUE(i == 0 || best[9][i].wavenumber > best[9][i - 1].wavenumber);
    }
  });
}

// Calls `body(line, wavenumber)` for each pair of the two grids that is `related` on every axis.
template <class Related, class Body>
void for_each_pair(std::span<const DipLines> axes, Related related, Body body, std::size_t line = 0,
                   std::size_t wavenumber = 0) {
  if (axes.empty()) return body(line, wavenumber);
  const DipLines& axis = axes.front();
  line *= axes.size() == 1 ? round_up(axis.line_count, band_size) : axis.line_count;
  for (int l = 0; l < static_cast<int>(axis.line_count); ++l) {
    for (int k = 0; k < static_cast<int>(axis.wavenumber_count); ++k) {
      if (!related(axis, l, k)) continue;
      for_each_pair(axes.subspan(1), related, body, line + l,
                    wavenumber * axis.wavenumber_count + k);
    }
  }
}

bool leads(const Routes& routes, int from, int to) {
  for (std::size_t vector = 0; vector < routes.vectors(); ++vector) {
    for (const Routes::Shuffle& one : routes.into(vector)) {
      const std::size_t lane = to - one.to;
      if (lane >= band_size || one.lanes[lane] < 0) continue;
      if (static_cast<int>(one.from) + one.lanes[lane] == from) return true;
    }
  }
  return false;
}

std::vector<DipLines> lines_on(const Shape& shape) {
  Wavenumbers wavenumbers{shape.size()};
  std::vector<DipLines> lines;
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    wavenumbers.counts[axis] = shape[axis];
    wavenumbers.spacings[axis] = 1.0 / shape[axis];
    lines.emplace_back(wavenumbers, axis, band_size, 0.05, 7);
  }
  return lines;
}

// On one axis the lines are one wavenumber apart at twice the dominant frequency.
TEST(DipLines, FanOutFromTheOriginAndWrapAtNyquist) {
  const DipLines lines = lines_on({31}).front();
  ASSERT_EQ(lines.line_count, 45U);
  for (int line = 0; line < 45; ++line) {
    EXPECT_TRUE(leads(lines.crossings[0], 15, line));
    EXPECT_TRUE(leads(lines.crossings[14], (line - 22 + 15 + 31) % 31, line));
  }
}

TEST(DipLines, SumsAndMaximaAreThoseOfPlainLoops) {
  for (const Shape& shape : {Shape{31}, {5, 15}, {3, 5, 7}, {3, 3, 3, 5}}) {
    const std::vector<DipLines> lines = lines_on(shape);
    const std::vector<Complex> values =
        complex_noise(std::reduce(shape.begin(), shape.end(), 1UL, std::multiplies()), 1);
    const float peak = std::abs(std::ranges::max(values, {}, [](Complex x) { return norm(x); }));
    for (const std::size_t bin : {0, 3, 15}) {
      std::vector<Bins> spectrum(values.size());
      for (std::size_t k = 0; k < values.size(); ++k)
        spectrum[k].im[bin] = std::abs(values[k]) / peak;
      AlignedVector<float> sums(dip_grid_size(lines));
      std::vector<float> maxima(values.size());
      const auto crosses = [&](const DipLines& axis, int l, int k) {
        return leads(axis.crossings[bin], k, l);
      };
      const auto claims = [&](const DipLines& axis, int l, int k) {
        EXPECT_TRUE(leads(axis.claims[bin], l, k) || !crosses(axis, l, k));
        return leads(axis.claims[bin], l, k);
      };
      for_each_pair(lines, crosses, [&](auto l, auto k) {
        sums[l] = std::round(top_level * std::abs(values[k]) / peak);
      });
      std::vector<Level> strengths(sums.begin(), sums.end());
      strengths.resize(sums.size() + array_alignment);
      for_each_pair(lines, claims,
                    [&](auto l, auto k) { maxima[k] = std::max(maxima[k], sums[l]); });
      test::for_each_vector_target([&] {
        AlignedVector<float> fast(sums.size());
        add_along_lines(lines_on(shape), {0, band_size}, spectrum, fast.data());
        EXPECT_GT(test::snr_db(sums, fast), 60);
        std::vector<PerBin> weights(values.size());
        take_strongest_lines(lines_on(shape), {0, band_size}, strengths.data(), 0, weights);
        for (std::size_t k = 0; k < maxima.size(); ++k)
          ASSERT_NEAR(top_level * std::sqrt(weights[k][bin]), maxima[k], 1e-3);
      });
    }
  }
}

TEST(Shrinkage, IsTheSoftThresholdWithMomentum) {
  test::for_each_vector_target([] {
    std::vector<Bins> model = in_lane({{1, 0}, {1, 0}, {0, 0}}, 9);
    std::vector<Bins> ahead = in_lane({{2, 4}, {0.3F, 0}, {0, 0}}, 9);
    PerBin quarters;
    quarters.fill(0.25F);
    const std::vector<PerBin> weights(3, quarters);
    shrink_and_advance(in_lane({{1, 0}, {0, 0.4F}, {0, 0}}, 9), weights.data(), quarters, 0.5F,
                       model.data(), ahead.data());
    EXPECT_LT(relative_error({{2.4F, 3.2F}, 0, 0}, lane_of(model, 9)), 1e-5);
    EXPECT_LT(relative_error({{3.1F, 4.8F}, -0.5F, 0}, lane_of(ahead, 9)), 1e-5);
  });
}

}  // namespace
}  // namespace gatherflow::interpolation
