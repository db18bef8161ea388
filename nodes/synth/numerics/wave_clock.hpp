// The time steps of finite differences, and the cure for their error.
//
// Steps of Δ make a wave of frequency ω travel as one of (2/Δ) sin(ωΔ/2) should. That is undone
// exactly, by warping the source's spectrum before and the traces' afterwards (Koene and others,
// 2018), so the steps can be as long as stability allows.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "gatherflow/methods/absorption.hpp"
#include "gatherflow/methods/nufft.hpp"
#include "gatherflow/numerics/fft.hpp"

namespace gatherflow::synth {

class WaveClock {
 public:
  /// For traces of `samples` at `dt` from time zero. The wavelet has that interval too.
  WaveClock(const Wavelet& wavelet, std::size_t samples, double dt, double step);

  double step() const { return step_; }
  std::size_t steps() const { return source_.size(); }

  /// The area of water that a source displaces in each step, over the step. A wave that has then
  /// travelled for t seconds is the wavelet over √t.
  std::span<const float> source() const { return source_; }

  /// `recorded` has the pressure after each step.
  void to_trace(std::span<const float> recorded, std::span<float> trace) const;

 private:
  double dt_;
  double step_;
  double lead_;  ///< seconds from the first step to time zero
  std::vector<float> source_;
  RealFft trace_fft_;
  std::vector<double> stepped_;  ///< for each bin of that, radians a step
  Nufft spectrum_;
};

}  // namespace gatherflow::synth
