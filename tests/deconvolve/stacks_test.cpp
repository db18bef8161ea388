// What finished stacks need: their pulses, the dense fit, a safe misfit, and a range for Q.
#include <gtest/gtest.h>

#include "deconvolve/known_earth.hpp"
#include "deconvolve/numerics/q_fit.hpp"

namespace gatherflow::deconvolution {
namespace {

std::vector<float> pulse_at(std::size_t sample, double loss, Compensation undone) {
  std::vector<float> spike(400);
  spike[sample] = 1;
  std::vector<float> pulse(400);
  AbsorbedWavelet(ricker_wavelet(30, dt), 400, undone, 1e-10)
      .attenuate(std::vector<double>(400, loss), {spike.data(), 1, 400}, {pulse.data(), 1, 400});
  return pulse;
}

TEST(Compensation, LeavesThePulseItsAmplitudeSpectrumAndRestoresItsEnergy) {
  const std::vector<float> source = pulse_at(200, 0, {});
  for (const double loss : {0.0, 0.3, 4.0, 15.0}) {
    std::vector<float> expected =
        filtered(source, [&](double omega) { return std::exp(-loss * omega / 2); });
    EXPECT_GT(snr_db(expected, pulse_at(200, loss, {.phase = true})), 60) << loss;
    scale(expected, static_cast<float>(std::sqrt(energy(source) / energy(expected))), expected);
    EXPECT_GT(snr_db(expected, pulse_at(200, loss, {true, true})), 60) << loss;
    EXPECT_NEAR(energy(pulse_at(200, loss, {.energy = true})) / energy(source), 1, 1e-3);
  }
  const std::vector<float> whole = pulse_at(200, 4, {.phase = true});
  EXPECT_GT(snr_db(std::span(whole).subspan(198, 100),
                   std::span<const float>(pulse_at(2, 4, {.phase = true})).first(100)),
            90);
}

TEST(Deconvolver, TheDenseFitIsCloserToFineLayersThanSpikesAre) {
  const Setting setting;
  const auto in_band = [](const std::vector<float>& trace) {
    return filtered(trace, [](double omega) { return omega > 0.2 && omega < 1.5 ? 1 : 0; });
  };
  for (const NoiseKind noise : {NoiseKind::gaussian, NoiseKind::spiky}) {
    double gain = 0;
    for (std::uint64_t seed = 0; seed < 4; ++seed) {
      std::vector<float> layers = gaussian_noise(400, seed);
      for (float& value : layers) value *= std::abs(value);
      std::vector<float> trace = setting.trace_of(layers);
      add_noise(trace, 0.02, seed + 10);
      std::vector<float> dense(400);
      std::vector<float> fit(400);
      Deconvolver(setting.banded, setting.loss, {.noise = noise})
          .solve(trace, dense, fit, {.dense = true});
      EXPECT_GT(snr_db(setting.trace_of(dense), fit), 40);
      gain += snr_db(in_band(layers), in_band(dense)) -
              snr_db(in_band(layers), in_band(setting.solve(trace, {.noise = noise}).reflectivity));
    }
    EXPECT_GT(gain / 4, 0.2);
  }
}

TEST(Deconvolver, AMisfitBelowTheNoiseBlowsNothingUp) {
  const Setting setting(400, layered_q, ricker_wavelet(20, dt));
  const std::vector<float> spikes = sparse_spikes(400, 3);
  std::vector<float> trace = setting.trace_of(spikes);
  add_noise(trace, 0.05, 4);
  for (const double misfit : {0.001, 0.05, 0.15}) {
    const auto found = setting.solve(trace, {.misfit = misfit});
    EXPECT_LT(energy(found.reflectivity), 6 * energy(spikes)) << misfit;
    EXPECT_LT(found.misfits.size(), 200) << misfit;
  }
}

// Each earth has layers of its own colour, which all traces share, as in a real stack.
TEST(EstimateQ, ItsRangeHoldsTheTruthAndIsWiderForAShortWindow) {
  const Setting setting(900, {{0, 90}});
  int held = 0;
  double whole = 0;
  double part = 0;
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    WindowSpectra spectra(100, dt);
    spectra.add_trace(setting.trace_of(gaussian_noise(900, seed)), 0);
    const QFit fit = fit_q(spectra, 0, 4).value_or(QFit{});
    held += std::abs(fit.inverse_q - 1.0 / 90) <= inverse_q_margin(fit) ? 1 : 0;
    whole += inverse_q_margin(fit);
    part += inverse_q_margin(fit_q(spectra, 0, 1.3).value_or(QFit{}));
  }
  EXPECT_GE(held, 25);
  EXPECT_LT(whole / 30, 0.5 / 90);
  EXPECT_GT(part, 2 * whole);
}

}  // namespace
}  // namespace gatherflow::deconvolution
