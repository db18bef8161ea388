// What the ground does to a land record. Metres and seconds.
#pragma once

#include <span>

#include "gatherflow/numerics/fft.hpp"
#include "numerics/support/random.hpp"

namespace gatherflow::synth {

/// Hills of rock at `hill_velocity` stand on the datum, under a weathered layer that changes from
/// station to station and rings.
class NearSurface {
 public:
  static constexpr double datum = 300;
  static constexpr double hill_velocity = 1800;

  NearSurface(std::size_t samples, double dt, Random random);

  /// In whole metres.
  double elevation(double x) const;

  /// Turns a trace at the datum into one on the ground, with ground roll. `level` is the rms of the
  /// reflections.
  void record(double source, double receiver, double level, std::span<float> trace) const;

  /// Gives a few traces a spike or a burst, and all those of a few receivers noise and hum.
  void spoil(double receiver, double level, Random random, std::span<float> trace) const;

 private:
  enum Use { hills, weathering, coupling, faults };

  Random at_station(Use use, double x) const;
  double delay(double x) const;

  double dt_;
  Random random_;
  RealFft fft_;
};

}  // namespace gatherflow::synth
