// The spectrum of one frame, laid out in bands, and back.
#pragma once

#include <cstddef>
#include <span>

#include "gatherflow/numerics/fx_spectra.hpp"

namespace gatherflow {

/// For one thread. Short frames are summed directly, with a frequency in each lane, which is
/// quicker than an FFT and a change of layout. As with RealFft, nothing is normalized.
class FrameTransform {
 public:
  explicit FrameTransform(const RealFft& fft);

  /// The frame, to be set before `forward` or read after `inverse`.
  std::span<float> signal() { return signal_; }
  /// `bands` is one signal's column of a frame's bands.
  void forward(Panel<Bins> bands);
  void inverse(Panel<const Bins> bands);

 private:
  const RealFft& fft_;
  const Matrix<Bins>* waves_ = nullptr;  // [band][n]: cos and −sin of 2π k n / size
  AlignedVector<float> signal_;
  AlignedVector<Complex> spectrum_;
  Matrix<float> halves_;  // what multiplies the cosines, and the sines
  AlignedVector<Bins> sums_;
};

}  // namespace gatherflow
