// Traces as the spectra of time windows that overlap by half, and back.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "interpolate/numerics/bins.hpp"
#include "numerics/fft.hpp"

namespace gatherflow::interpolation {

/// Sine tapers apply on both ways, so the inverse is exact, and it fades what a method has wrapped
/// around a window's ends. A trace's spectra are `size()` Bins: the bands of each frame in turn.
class ShortTimeTransform {
 public:
  /// Frames have about `length` samples, or the whole trace if that is shorter.
  ShortTimeTransform(std::size_t samples, std::size_t length);

  std::size_t length() const { return fft_.size(); }
  std::size_t frames() const { return tapers_.rows(); }
  std::size_t bands() const { return bands_for(fft_.bins()); }
  std::size_t size() const { return frames() * bands(); }

  /// Row by row, with each trace multiplied by `gain`.
  void forward(Panel<const float> traces, float gain, Panel<Bins> spectra) const;
  void inverse(Panel<const Bins> spectra, float gain, Panel<float> traces) const;

 private:
  RealFft fft_;
  Matrix<float> tapers_;  // for each frame; the first and the last have flat outer halves
};

/// Where most of the energy lies, in cycles a sample. White noise hardly moves it.
double dominant_frequency(Panel<const float> traces);

}  // namespace gatherflow::interpolation
