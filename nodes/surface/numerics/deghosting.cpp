#include "surface/numerics/deghosting.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "gatherflow/parallel.hpp"
#include "numerics/patches/lane_transform.hpp"
#include "numerics/signal/sliding_sum.hpp"
#include "numerics/signal/unit_peak.hpp"
#include "numerics/simd/flush_denormals.hpp"
#include "numerics/support/quantile.hpp"
#include "numerics/support/rows.hpp"
#include "surface/numerics/ghost_kernels.hpp"

namespace gatherflow::surface {
namespace {

void set_response(std::span<const float> vertical_squares, Tow tow, const Water& water,
                  std::span<float> re, std::span<float> im) {
  std::ranges::fill(re, 1.0F);
  std::ranges::fill(im, 0.0F);
  for (const double depth : {tow.source, tow.receiver}) {
    if (depth > 0)
      add_ghost(vertical_squares, static_cast<float>(depth), static_cast<float>(water.reflection),
                re, im);
  }
}

// Each class costs a pair of transforms, so depths that hardly differ share their mean.
std::vector<GhostClass> classes_of(const Cable& cable, std::span<const Tow> tows,
                                   const Water& water, const Matrix<float>& vertical_squares) {
  const double step = water.velocity / 3000;  // half a metre
  std::map<Tow, std::vector<std::size_t>> alike;
  for (std::size_t i = 0; i < tows.size(); ++i)
    alike[{std::round(tows[i].source / step), std::round(tows[i].receiver / step)}].push_back(i);
  std::vector<GhostClass> classes;
  for (const auto& [rounded, traces] : alike) {
    GhostClass& ghosts = classes.emplace_back();
    Tow mean;
    for (const std::size_t i : traces) {
      ghosts.cells.push_back(cable.cells[i]);
      mean.source += tows[i].source / static_cast<double>(traces.size());
      mean.receiver += tows[i].receiver / static_cast<double>(traces.size());
    }
    ghosts.re = ghosts.im = Matrix<float>(vertical_squares.rows(), vertical_squares.columns());
    set_response(vertical_squares.values(), mean, water, ghosts.re.values(), ghosts.im.values());
  }
  return classes;
}

Matrix<float> mean_power_of(std::span<const GhostClass> classes, std::size_t traces) {
  Matrix<float> mean(classes[0].re.rows(), classes[0].re.columns());
  std::vector<float> squares(mean.values().size());
  for (const GhostClass& ghosts : classes) {
    for (const Matrix<float>* part : {&ghosts.re, &ghosts.im}) {
      multiply(part->values(), part->values(), squares);
      add_scaled(mean.values(), static_cast<float>(ghosts.cells.size()) / traces, squares,
                 mean.values());
    }
  }
  return mean;
}

// Over so many neighbours that chance no longer shows, in rows that wrap around.
Matrix<float> smoothed(const Matrix<float>& table) {
  constexpr std::size_t term_reach = 2;
  constexpr std::size_t bin_reach = 4;
  Matrix<float> smooth(table.rows(), table.columns());
  for (std::size_t term = 0; term < table.rows(); ++term) {
    for (std::size_t k = table.rows() - term_reach; k <= table.rows() + term_reach; ++k)
      add_scaled(smooth[term], 1.0F / (2 * term_reach + 1), table[(term + k) % table.rows()],
                 smooth[term]);
    box_means(smooth[term], bin_reach);
  }
  return smooth;
}

// Turns the data's power into that of the waves, with a peak of 1, and returns the noise's. The
// quietest part of the spectrum, where no wave travels, is taken for noise.
float to_prior(std::span<float> power, std::span<const float> ghost_power) {
  constexpr float notch_floor = 0.1F;   // keeps the prior from rising where the ghost hides all
  constexpr float least_noise = 1e-5F;  // for what plane waves cannot fit; less rings more
  constexpr std::size_t stride = 13;
  std::vector<float> some;
  for (std::size_t i = 0; i < power.size(); i += stride) some.push_back(power[i]);
  const float noise = 2 * quantile_of(std::move(some), 0.2);
  for (std::size_t i = 0; i < power.size(); ++i)
    power[i] = std::max(power[i] - noise / 2, 0.0F) / (ghost_power[i] + notch_floor);
  const float unit = factor_to_unit_peak(std::max(max_abs(power), noise));
  scale(power, unit, power);
  return least_noise + unit * noise;
}

}  // namespace

void deghost(const Cable& cable, std::span<const Tow> tows, const Water& water, double dt,
             Panel<float> traces) {
  constexpr std::size_t iterations = 14;  // fewer do for a gather without gaps
  const FlushDenormals flush;
  const float unit = unit_for(max_abs(traces));
  const PlaneWaves waves(cable, traces.columns(), dt, water.velocity);
  FxSpectra spectra = waves.spectra_of([&](std::size_t i, std::span<float> out) {
    scale(traces[i], 1 / unit, out.first(traces.columns()));
  });
  const std::vector<GhostClass> classes = classes_of(cable, tows, water, waves.vertical_squares());
  const Matrix<float> ghost_power = mean_power_of(classes, traces.rows());
  Matrix<float> prior = smoothed(waves.power_of(spectra));
  const float noise = to_prior(prior.values(), smoothed(ghost_power).values());
  const GhostProblem problem{waves.across(),      classes, prior.panel(),
                             ghost_power.panel(), noise,   iterations};
  parallel_for(spectra.bands(), [&](std::size_t band) { solve_ghosts(problem, band, spectra); });
  to_signals(spectra, waves.fft_size(), waves.bins(),
             [&](std::size_t cell, std::span<const float> trace) {
               if (const auto i = waves.trace_in(cell))
                 scale(trace.first(traces.columns()), unit / static_cast<float>(waves.fft_size()),
                       traces[*i]);
             });
}

void deghost_vertically(std::span<const Tow> tows, const Water& water, double dt,
                        Panel<float> traces) {
  constexpr float damping = 0.02F;  // so that no frequency rises by more than 11 dB
  const RealFft fft(fast_fft_size(2 * traces.columns()));
  std::vector<float> squares(round_up(fft.bins(), most_lanes));
  for (std::size_t k = 0; k < squares.size(); ++k)
    squares[k] = static_cast<float>(
        std::pow(2 * std::numbers::pi * k / (fft.size() * dt * water.velocity), 2));
  std::vector<float> re(squares.size());
  std::vector<float> im(squares.size());
  AlignedVector<float> samples(fft.size());
  AlignedVector<Complex> spectrum(fft.bins());
  for (std::size_t i = 0; i < traces.rows(); ++i) {
    if (i == 0 || tows[i] != tows[i - 1]) set_response(squares, tows[i], water, re, im);
    std::fill(std::ranges::copy(traces[i], samples.begin()).out, samples.end(), 0.0F);
    fft.forward(samples.data(), spectrum.data());
    for (std::size_t k = 0; k < spectrum.size(); ++k)
      spectrum[k] *=
          Complex(re[k], -im[k]) / ((re[k] * re[k] + im[k] * im[k] + damping) * fft.size());
    fft.inverse(spectrum.data(), samples.data());
    std::copy_n(samples.begin(), traces.columns(), traces[i].begin());
  }
}

}  // namespace gatherflow::surface
