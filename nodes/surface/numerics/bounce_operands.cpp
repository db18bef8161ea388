#include "surface/numerics/bounce_operands.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "gatherflow/numerics/fft.hpp"
#include "gatherflow/numerics/tapers.hpp"
#include "numerics/signal/sliding_sum.hpp"
#include "numerics/signal/unit_peak.hpp"
#include "numerics/simd/lane_fft.hpp"
#include "surface/numerics/late_window.hpp"
#include "surface/numerics/short_filters.hpp"

namespace gatherflow::surface {
namespace {

// Outside the source and the receiver both legs steepen the same way. Their product is aliased
// where f · spacing · (1 + sine) passes the water's velocity, if the long leg is horizontal.
Matrix<float> anti_alias_filters(const LineGrid& grid, std::size_t sines) {
  constexpr double reach = 0.05;  // seconds
  constexpr double caution = 2;   // on the sine, since the filter's edge is wide and reflectors dip
  const auto half = static_cast<std::size_t>(reach / grid.dt);
  Matrix<float> filters(sines + 1, half + 1);
  for (std::size_t row = 0; row <= sines; ++row) {
    const double hertz = grid.water_velocity / (grid.spacing * (1 + caution * row / sines));
    const double cutoff = std::min(2 * hertz * grid.dt, 1.0);  // of the Nyquist frequency
    filters[row][0] = static_cast<float>(cutoff);
    for (std::size_t i = 1; i <= half; ++i) {
      const double phase = std::numbers::pi * static_cast<double>(i);
      filters[row][i] = static_cast<float>(std::sin(cutoff * phase) / phase *
                                           cosine_taper(half + 1.0 - i, half + 1.0));
    }
  }
  return filters;
}

std::vector<Matrix<float>> outside_filters(const LineGrid& grid) {
  constexpr std::size_t sines = 200;
  const Matrix<float> by_sine = anti_alias_filters(grid, sines);
  std::vector<Matrix<float>> filters;
  for (std::size_t stations = 1; stations <= grid.aperture; ++stations) {
    const auto taper =
        static_cast<float>(cosine_taper(grid.aperture + 1.0 - stations, grid.aperture / 2.0 + 1));
    const double crossing = grid.spacing * stations / grid.water_velocity;
    Matrix<float>& taps =
        filters.emplace_back(by_sine.columns(), round_up(grid.samples, band_size));
    for (std::size_t t = 0; t < grid.samples; ++t) {
      const auto row =
          static_cast<std::size_t>(sines * crossing / std::max(grid.time(t), crossing));
      for (std::size_t i = 0; i < taps.rows(); ++i) taps[i][t] = taper * by_sine[row][i];
    }
  }
  return filters;
}

}  // namespace

// Each of some traces counts alike, and their late samples as the early ones.
DataSpectrum::DataSpectrum(const LineGrid& grid, std::span<const Shot> shots) {
  constexpr std::size_t trace_step = 7;
  constexpr double smoothing = 4;  // hertz
  const RealFft fft(fast_fft_size(grid.samples));
  step_ = 1 / grid.time(fft.size());
  std::vector<float> power(fft.bins());
  std::vector<float> window;
  AlignedVector<float> gained(fft.size());
  AlignedVector<Complex> spectrum(fft.bins());
  for (const Shot& shot : shots) {
    for (std::size_t i = 0; i < shot.traces.size(); i += trace_step) {
      const RecordedTrace& trace = shot.traces[i];
      const std::size_t count = std::min(trace.samples.size(), fft.size());
      const float unit = factor_to_unit_peak(max_abs(trace.samples));
      if (window.size() != count) window = late_window(count);
      scale(trace.samples.first(count), unit, std::span(gained).first(count));
      multiply(std::span(gained).first(count), window, std::span(gained).first(count));
      fft.forward(gained.data(), spectrum.data());
      const auto share = static_cast<float>(1 / (energy(gained) + 1e-20));
      for (std::size_t k = 0; k < power.size(); ++k) power[k] += share * std::norm(spectrum[k]);
    }
  }
  triangle_means(power, static_cast<std::size_t>(smoothing / 2 / step_));
  const double peak = max_abs(power);
  for (const float value : power) amplitudes_.push_back(peak > 0 ? std::sqrt(value / peak) : 1);
}

double DataSpectrum::at(double hertz) const {
  const double bin = std::min(hertz / step_, amplitudes_.size() - 1.001);
  const auto below = static_cast<std::size_t>(bin);
  return std::lerp(amplitudes_[below], amplitudes_[below + 1], bin - static_cast<double>(below));
}

double DataSpectrum::dominant_hertz() const {
  double moment = 0;
  double total = 0;
  for (std::size_t k = 0; k < amplitudes_.size(); ++k) {
    moment += std::pow(amplitudes_[k], 4) * step_ * static_cast<double>(k);
    total += std::pow(amplitudes_[k], 4);
  }
  return moment / total;
}

double DataSpectrum::highest_hertz() const {
  constexpr double faintest = 0.02;  // of the peak; less costs time and gains nothing
  std::size_t count = amplitudes_.size();
  while (amplitudes_[count - 1] < faintest) --count;
  return step_ * static_cast<double>(count);
}

BounceOperands::BounceOperands(const LineGrid& grid, const DataSpectrum& spectrum, double gain)
    : grid_(grid),
      fft_size_(2 * LaneFft::size_for(grid.samples * 3 / 5, most_lanes)),
      outside_filters_(outside_filters(grid)) {
  constexpr double wrapped_share = 0.02;   // less would raise what leaks from the band's end
  constexpr double whitening_floor = 0.1;  // of the peak amplitude
  constexpr double earliest = 0.1;  // seconds; before it the gain is level, and raises no noise
  const double step = 1 / grid.time(fft_size_);
  const auto bins = static_cast<std::size_t>(spectrum.highest_hertz() / step) + 1;
  response_.resize(std::min(round_up(bins, band_size), fft_size_ / 2));
  for (std::size_t k = 0; k < response_.size(); ++k) {
    const double edge = cosine_taper(response_.size() - k, response_.size() / 10.0);
    response_[k] =
        static_cast<float>(edge / ((spectrum.at(step * k) + whitening_floor) * fft_size_));
  }
  for (std::size_t t = 0; t < grid.samples; ++t) {
    gain_.push_back(static_cast<float>(std::pow(std::max(grid.time(t), earliest), gain)));
    ungain_.push_back(1 / gain_.back());
    damping_.push_back(static_cast<float>(std::pow(wrapped_share, 1.0 * t / fft_size_)));
    undamping_.push_back(1 / damping_.back());
  }
}

// The surface reflects with cos θ, and each of the two ghosts that the product has too many has
// about that factor. So the weight is 1 / cos θ, short of its pole.
Matrix<float> BounceOperands::primary_weights(const OffsetMoveout& moveout) const {
  constexpr float pole = 1.3F;  // nearer to 1 suits shallow tows, and farther deep ones
  Matrix<float> weights(grid_.offsets, grid_.samples);
  for (std::size_t stations = 0; stations < grid_.offsets; ++stations) {
    const std::span<float> row = weights[stations];
    moveout.squared_sines(stations, row);
    for (std::size_t t = 0; t < row.size(); ++t)
      row[t] = damping_[t] / std::sqrt(1 - row[t] / pole);
  }
  return weights;
}

void BounceOperands::limit_outside(std::size_t stations, std::span<float> trace) const {
  apply_varying_filter(outside_filters_[stations - 1].panel(), trace, trace);
}

}  // namespace gatherflow::surface
