// The transform on plain arrays, against gathers whose events are known.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "gatherflow/numerics/vector_kernels.hpp"
#include "radon/events.hpp"
#include "support/flows.hpp"
#include "support/signals.hpp"

namespace gatherflow::test {
namespace {

using Kind = RadonSettings::Kind;
using Method = RadonSettings::Method;
using Solver = RadonSettings::Solver;

constexpr RadonSettings parabolic{.low = -0.1, .high = 0.4};
constexpr RadonSettings linear{.kind = Kind::linear, .low = -0.1, .high = 0.4};
constexpr RadonSettings hyperbolic{.kind = Kind::hyperbolic, .low = 1400, .high = 3000};

RadonSettings with_method(RadonSettings settings, Method method) {
  settings.method = method;
  return settings;
}

// Primaries and multiples on one set of offsets.
struct Scene {
  explicit Scene(std::vector<double> its_offsets = evenly_spaced(50, 25, 48),
                 Kind kind = Kind::parabolic, double its_start = 0)
      : offsets(std::move(its_offsets)), start(its_start) {
    const bool moved = kind == Kind::hyperbolic;
    std::vector<Event> events{{0.3, moved ? 2200.0 : 0}, {0.62, moved ? 2500.0 : 0, -0.7}};
    primaries = event_gather(offsets, events, kind, start);
    events.insert(events.end(),
                  {{0.25, moved ? 1500 : 0.3, 0.8}, {0.6, moved ? 1600 : 0.12, -0.9}});
    data = event_gather(offsets, events, kind, start);
  }

  RadonGather view() const { return {data.samples(), offsets, start}; }
  Radon radon(const RadonSettings& settings) const {
    return {settings, event_samples, event_dt, start};
  }
  Matrix<float> blank() const { return {offsets.size(), event_samples}; }

  Matrix<float> demultipled(const RadonSettings& settings, const RadonCut& cut) const {
    Matrix<float> rest = blank();
    Radon::multiples(radon(settings).transform(view()), view(), cut, rest.panel());
    add_scaled(data.samples().values(), -1, rest.values(), rest.values());
    return rest;
  }

  double primaries_db(const RadonSettings& settings = parabolic, const RadonCut& cut = 0.04) const {
    return snr_db(primaries.samples().values(), demultipled(settings, cut).values());
  }

  std::vector<double> offsets;
  double start;
  Gather primaries;
  Gather data;
};

Matrix<float> samples_of(const Radon& radon, const RadonModel& model) {
  Matrix<float> samples(model.slopes().size(), radon.model_samples());
  model.write(samples.panel());
  return samples;
}

TEST(Radon, PutsAnEventAtItsTimeAndSlope) {
  const std::vector<double> offsets = evenly_spaced(0, 25, 48);
  for (const auto& [settings, slope, tolerance] :
       {std::tuple{parabolic, 0.2, 0.008}, {linear, 0.2, 0.008}, {hyperbolic, 2000.0, 40.0}}) {
    for (const Method method : {Method::sparse, Method::least_squares, Method::adjoint}) {
      const Gather gather = event_gather(offsets, {{0.5, slope}}, settings.kind, 0.1);
      const Radon radon(with_method(settings, method), event_samples, event_dt, 0.1);
      const RadonModel model = radon.transform({gather.samples(), offsets, 0.1});
      const Matrix<float> samples = samples_of(radon, model);
      const std::size_t peak =
          std::ranges::max_element(samples.values()) - samples.values().begin();
      EXPECT_NEAR(model.slopes()[peak / samples.columns()], slope, tolerance);
      EXPECT_NEAR(peak % samples.columns(), radon.model_lead() + 100, 1);
    }
  }
}

// <L m, d> = <m, Lᵀ d> through the FFTs, the padding and the model's time axis.
TEST(Radon, AdjointAndPredictionPassTheDotTest) {
  const Scene scene({-400, -130, 0, 75, 300, 310, 800}, Kind::parabolic, 0.1);
  for (RadonSettings settings : {parabolic, linear, hyperbolic}) {
    settings.max_frequency = 125;
    const Radon radon = scene.radon(with_method(settings, Method::adjoint));
    const RadonModel stack = radon.transform(scene.view());
    const Matrix<float> ltd = samples_of(radon, stack);
    const std::vector<float> m = gaussian_noise(ltd.values().size(), 1);
    Matrix<float> lm = scene.blank();
    radon
        .adopt({m.data(), ltd.rows(), ltd.columns()}, stack.slopes(),
               scene.start - event_dt * radon.model_lead(), scene.view())
        .predict(scene.offsets, lm.panel());
    const auto d = scene.data.samples().values();
    EXPECT_NEAR(dot(lm.values(), d), dot(m, ltd.values()),
                1e-5 * std::sqrt(energy(lm.values()) * energy(d)));
  }
}

TEST(Radon, SeparatesMultiplesOfEveryKind) {
  EXPECT_GT(Scene().primaries_db(), 30);
  EXPECT_GT(Scene(evenly_spaced(50, 25, 48), Kind::linear).primaries_db(linear), 25);
  EXPECT_GT(Scene(evenly_spaced(50, 25, 48), Kind::hyperbolic).primaries_db(hyperbolic, 1900), 22);
}

TEST(Radon, EverySparseSolverBeatsLeastSquares) {
  const Scene scene;
  const double plain = scene.primaries_db(with_method(parabolic, Method::least_squares));
  EXPECT_GT(plain, 12);
  for (const Solver solver : {Solver::admm, Solver::fista, Solver::forward_backward}) {
    RadonSettings settings = parabolic;
    settings.solver = solver;
    EXPECT_GT(scene.primaries_db(settings), plain + 6);
  }
  RadonSettings general = parabolic;
  general.shrinkage = {.p = 1, .r = 0};
  EXPECT_GT(scene.primaries_db(general), plain + 6);
}

TEST(Radon, TheHyperbolicSolversAgree) {
  const Scene scene(evenly_spaced(50, 25, 48), Kind::hyperbolic);
  RadonSettings fista = hyperbolic;
  fista.solver = Solver::fista;
  EXPECT_GT(
      snr_db(scene.demultipled(fista, 1900).values(), scene.demultipled(hyperbolic, 1900).values()),
      30);
  EXPECT_GT(scene.primaries_db(hyperbolic, 1900), scene.primaries_db(fista, 1900) - 1);
}

// On a short spread, late curves lie so close that the descent passes over most velocities.
TEST(Radon, KeepsTheLastVelocityAndAllThatAreAskedFor) {
  const std::vector<double> offsets = evenly_spaced(10, 10, 24);
  const auto velocities_used = [&](std::size_t slopes, double velocity) {
    RadonSettings settings = hyperbolic;
    settings.slopes = slopes;
    const Radon radon(settings, event_samples, event_dt, 0);
    const Gather data = event_gather(offsets, {{0.7, velocity}}, Kind::hyperbolic, 0);
    const RadonModel model = radon.transform({data.samples(), offsets, 0});
    const Matrix<float> rows = samples_of(radon, model);
    std::vector<double> used;
    for (std::size_t row = 0; row < rows.rows(); ++row) {
      if (max_abs(rows[row]) > 0) used.push_back(model.slopes()[row]);
    }
    return used;
  };
  EXPECT_NEAR(std::ranges::max(velocities_used(0, 3000)), 3000, 1);
  EXPECT_NEAR(std::ranges::min(velocities_used(0, 1400)), 1400, 1);
  EXPECT_GT(velocities_used(64, 2000).size(), 9);
}

TEST(Radon, TakesSplitTrailingUnsortedAndRepeatedOffsets) {
  std::vector<double> jumbled = evenly_spaced(50, 40, 30);
  std::rotate(jumbled.begin(), jumbled.begin() + 11, jumbled.end());
  jumbled.insert(jumbled.end(), {90, 90, 610});
  for (const auto& offsets : {evenly_spaced(-1200, 37, 60), evenly_spaced(-50, -25, 48), jumbled}) {
    EXPECT_GT(Scene(offsets).primaries_db(), 28);
  }
}

TEST(Radon, LinearMoveoutGrowsAwayFromTheSourceOnATrailingSpread) {
  Scene scene(evenly_spaced(50, 25, 48), Kind::linear);
  for (double& offset : scene.offsets) offset = -offset;
  EXPECT_GT(scene.primaries_db(linear), 25);
}

TEST(Radon, KeepsEventsThatEnterTheTracesFromAbove) {
  EXPECT_GT(Scene(evenly_spaced(50, 25, 48), Kind::parabolic, 0.4).primaries_db(), 19);
  EXPECT_GT(Scene(evenly_spaced(50, 25, 48), Kind::hyperbolic, 0.4).primaries_db(hyperbolic, 1900),
            18);
}

TEST(Radon, CutVariesWithTime) {
  const Scene scene(evenly_spaced(50, 25, 48), Kind::parabolic, 0.1);
  const Gather expected = event_gather(scene.offsets, {{0.3, 0}, {0.62, 0, -0.7}, {0.25, 0.3, 0.8}},
                                       Kind::parabolic, scene.start);
  const Matrix<float> rest = scene.demultipled(parabolic, RadonCut({{0.4, 0.4}, {0.5, 0.04}}));
  EXPECT_GT(snr_db(expected.samples().values(), rest.values()), 30);
}

TEST(Radon, ReferenceOffsetSetsTheScaleOfMoveout) {
  RadonSettings settings{.low = -0.4, .high = 1.6, .reference_offset = 2 * 1225};
  EXPECT_GT(Scene().primaries_db(settings, 0.2), 25);
  settings.reference_offset = 1000;
  EXPECT_TRUE(fails_with<std::invalid_argument>([&] { Scene().primaries_db(settings); },
                                                {"1225", "reference_offset"}));
}

TEST(Radon, AMuteNeitherSmearsPrimariesNorIsFilled) {
  Scene scene;
  auto muted = MutableGather::copy_of(scene.primaries);
  for (std::size_t i = 0; i < muted.trace_count(); ++i)
    std::ranges::fill(muted.trace(i).first(4 * i), 0.0F);
  scene.data = scene.primaries = std::move(muted);
  EXPECT_GT(scene.primaries_db(), 35);
  EXPECT_EQ(max_abs(scene.demultipled(parabolic, 0.04)[40].first(160)), 0);
  RadonSettings unfilled = parabolic;
  unfilled.fill_mutes = false;
  EXPECT_LT(scene.primaries_db(unfilled), 25);
}

TEST(Radon, LeavesALoneTraceAndAnEmptyGatherAsTheyAre) {
  for (const auto& [settings, cut] :
       {std::pair{parabolic, 0.04}, {linear, 0.04}, {hyperbolic, 1900.0}}) {
    for (const double offset : {0, 700}) {
      Scene scene({offset}, settings.kind);
      EXPECT_TRUE(
          std::ranges::equal(scene.demultipled(settings, cut).values(), scene.data.trace(0)));
      scene.data = MutableGather(1, event_samples, event_dt);
      EXPECT_EQ(energy(scene.demultipled(settings, cut).values()), 0);
    }
  }
}

TEST(Radon, FewTracesDoLittleHarmToPrimaries) {
  for (const std::size_t fold : {2, 3, 5}) {
    Scene scene(evenly_spaced(100, 25, fold));
    scene.data = scene.primaries;
    EXPECT_GT(scene.primaries_db(), 25) << fold;
  }
}

TEST(Radon, WorksAtAnyAmplitude) {
  const double usual = Scene().primaries_db();
  for (const float factor : {1e-25F, 1e25F}) {
    Scene scene;
    for (Gather* gather : {&scene.data, &scene.primaries}) {
      auto scaled = MutableGather::like(*gather);
      scale(gather->samples().values(), factor, scaled.samples().values());
      *gather = std::move(scaled);
    }
    EXPECT_NEAR(scene.primaries_db(), usual, 0.5);
  }
}

TEST(Radon, EveryVectorTargetAgrees) {
  for (const auto& choice : {std::pair{parabolic, 0.04}, {hyperbolic, 1900.0}}) {
    const Scene scene(evenly_spaced(50, 40, 13), choice.first.kind);
    const Matrix<float> best = scene.demultipled(choice.first, choice.second);
    for_each_vector_target([&] {
      EXPECT_GT(snr_db(best.values(), scene.demultipled(choice.first, choice.second).values()), 70);
    });
  }
}

TEST(Radon, MisfitIsThatOfTheFitAndChangesNothing) {
  for (const RadonSettings& settings : {parabolic, hyperbolic}) {
    const Scene scene(evenly_spaced(50, 25, 24), settings.kind);
    const Radon radon = scene.radon(settings);
    RadonMisfits each{.each_iteration = true};
    RadonMisfits last;
    const RadonModel model = radon.transform(scene.view(), &each);
    EXPECT_TRUE(
        std::ranges::equal(samples_of(radon, model).values(),
                           samples_of(radon, radon.transform(scene.view(), &last)).values()));
    ASSERT_EQ(each.values.size(), model.iterations());
    EXPECT_EQ(last.values, std::vector{each.values.back()});
    Matrix<float> fit = scene.blank();
    model.predict(scene.offsets, fit.panel());
    EXPECT_NEAR(-20 * std::log10(last.values.at(0)),
                snr_db(scene.data.samples().values(), fit.values()), 1);
  }
}

TEST(Radon, InterpolatesAcrossAGapAndOutToZeroOffset) {
  std::vector<double> recorded = evenly_spaced(200, 25, 41);
  recorded.erase(recorded.begin() + 15, recorded.begin() + 21);
  const std::vector<double> targets = evenly_spaced(0, 20, 61);
  for (const auto& [settings, window] :
       {std::pair{parabolic, 16}, {parabolic, 99}, {linear, 16}, {hyperbolic, 99}}) {
    const Scene scene(recorded, settings.kind);
    const Scene truth(targets, settings.kind);
    Matrix<float> rebuilt = truth.blank();
    scene.radon(settings).interpolate(scene.view(), targets, window, rebuilt.panel());
    EXPECT_GT(snr_db(truth.data.samples().values(), rebuilt.values()), 20) << window;
  }
}

TEST(Radon, RefusesWhatItCannotDo) {
  const auto refuses = [](const Scene& scene, const RadonSettings& settings, const char* mention) {
    return fails_with<std::invalid_argument>([&] { scene.primaries_db(settings); }, {mention});
  };
  EXPECT_TRUE(refuses(Scene({0, 0, 0}), parabolic, "offsets are all zero"));
  EXPECT_TRUE(refuses(Scene(), {.low = 0.3, .high = 0.1}, "range"));
  EXPECT_TRUE(refuses(Scene(), {.low = -50, .high = 50}, "slopes"));
  EXPECT_TRUE(refuses(Scene(), with_method(parabolic, Method::adjoint), "amplitudes"));
  for (const float bad : {NAN, INFINITY}) {
    Scene scene;
    auto spoilt = MutableGather::copy_of(scene.data);
    spoilt.trace(3)[40] = bad;
    scene.data = std::move(spoilt);
    EXPECT_TRUE(refuses(scene, parabolic, "not finite"));
  }
}

}  // namespace
}  // namespace gatherflow::test
