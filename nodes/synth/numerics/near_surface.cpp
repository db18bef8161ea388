#include "synth/numerics/near_surface.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "gatherflow/array.hpp"

namespace gatherflow::synth {
namespace {

constexpr double two_pi = 2 * std::numbers::pi;
constexpr double slowest_roll = 450;

// Long waves feel the faster rock below. The spectrum peaks at 7 Hz.
std::complex<double> ground_roll(double hertz, double distance) {
  const double velocity = slowest_roll + 400 * std::exp(-hertz / 9);
  const double amplitude = std::pow(hertz / 7, 2) * std::exp(1 - std::pow(hertz / 7, 2));
  return std::polar(amplitude * std::sqrt(100 / (distance + 50)),
                    -two_pi * hertz * (0.1 + distance / velocity));
}

}  // namespace

NearSurface::NearSurface(std::size_t samples, double dt, Random random)
    : dt_(dt), random_(random), fft_(fast_fft_size(3 * samples)) {}

Random NearSurface::at_station(Use use, double x) const {
  return random_.branch(use).branch(static_cast<std::uint64_t>(std::llround(x)));
}

double NearSurface::elevation(double x) const {
  Random random = random_.branch(hills);
  double height = datum;
  for (const double length : {2300.0, 900.0, 370.0})
    height += 0.3 * std::sqrt(length) * std::sin(two_pi * (x / length + random.uniform()));
  return std::round(height);
}

double NearSurface::delay(double x) const {
  constexpr double most_weathering = 0.008;
  return (elevation(x) - datum) / hill_velocity +
         most_weathering * at_station(weathering, x).uniform(-1, 1);
}

void NearSurface::record(double source, double receiver, double level,
                         std::span<float> trace) const {
  constexpr double echo = -0.45;
  constexpr double roll_level = 1.5;  // a second; its peaks are 20 times the reflections' rms or so
  AlignedVector<float> signal(fft_.size());
  AlignedVector<Complex> spectrum(fft_.bins());
  std::ranges::copy(trace, signal.begin());
  fft_.forward(signal.data(), spectrum.data());

  const double period = 0.08 + 0.01 * std::sin(receiver / 700);
  const double distance = std::abs(receiver - source);
  // Roll that came later would wrap round.
  const bool has_roll = distance / slowest_roll < 0.8 * dt_ * fft_.size();
  const double gain = at_station(coupling, receiver).uniform(0.9, 1.1) / fft_.size();
  const double lag = delay(source) + delay(receiver);
  for (std::size_t bin = 0; bin < spectrum.size(); ++bin) {
    const double hertz = bin / (dt_ * fft_.size());
    std::complex<double> term = spectrum[bin];
    term *= std::polar(1.0, -two_pi * hertz * lag) /
            (1.0 - echo * std::polar(1.0, -two_pi * hertz * period));
    if (has_roll) term += roll_level * level / dt_ * ground_roll(hertz, distance);
    spectrum[bin] = gain * term;
  }
  fft_.inverse(spectrum.data(), signal.data());
  std::copy_n(signal.begin(), trace.size(), trace.begin());
}

void NearSurface::spoil(double receiver, double level, Random random,
                        std::span<float> trace) const {
  const bool is_broken = at_station(faults, receiver).uniform() < 0.015;
  for (std::size_t i = 0; i < trace.size(); ++i) {
    const double fault = is_broken ? 15 * (random.normal() + std::sin(two_pi * 50 * dt_ * i)) : 0;
    trace[i] += static_cast<float>(level * (0.5 * random.normal() + fault));
  }
  const double chance = random.uniform();
  const std::size_t start = random.index(trace.size());
  if (chance < 0.02) trace[start] += static_cast<float>(300 * level);
  for (std::size_t i = start; chance > 0.98 && i < std::min(start + 40, trace.size()); ++i)
    trace[i] += static_cast<float>(40 * level * random.normal());
}

}  // namespace gatherflow::synth
