// Wavelets that can be placed between samples.
#pragma once

#include <cstddef>
#include <functional>
#include <span>

#include "gatherflow/array.hpp"
#include "gatherflow/methods/absorption.hpp"
#include "synth/numerics/earth.hpp"

namespace gatherflow::synth {

/// A wavelet, tabulated at each thousandth or so of a sample.
class Pulse {
 public:
  static Pulse ricker(double peak_hertz, double dt);
  /// Its envelope is one period wide at half height.
  static Pulse morlet(double hertz, double dt);
  /// A single sample where it falls on one, and band-limited elsewhere.
  static Pulse spike(double dt);

  /// Adds to a trace that starts at time zero.
  void add(Arrival arrival, std::span<float> trace) const;
  Wavelet sampled() const;

 private:
  /// `shape` takes samples from the centre, and is negligible beyond `reach` of them.
  Pulse(const std::function<double(double)>& shape, double reach, double dt);

  std::size_t reach_;
  double dt_;
  Matrix<float> shifted_;
};

}  // namespace gatherflow::synth
