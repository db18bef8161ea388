// What is done to traces so that a sum over bounce points predicts multiples: gain, damping,
// aperture, anti-aliasing and obliquity. docs/multiples.md has the reasons.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "gatherflow/array.hpp"
#include "surface/numerics/line_grid.hpp"
#include "surface/numerics/offset_moveout.hpp"

namespace gatherflow::surface {

/// The smooth amplitude spectrum of a line's reflections.
class DataSpectrum {
 public:
  DataSpectrum(const LineGrid& grid, std::span<const Shot> shots);

  /// As a share of the peak.
  double at(double hertz) const;
  double dominant_hertz() const;
  /// Above it there is next to nothing.
  double highest_hertz() const;

 private:
  double step_;
  std::vector<double> amplitudes_;
};

class BounceOperands {
 public:
  /// Traces are multiplied by time to the power `gain`.
  BounceOperands(const LineGrid& grid, const DataSpectrum& spectrum, double gain);

  std::size_t fft_size() const { return fft_size_; }
  std::size_t bins() const { return response_.size(); }
  /// For a product's bins: it undoes the second wavelet's amplitudes, so that a short filter can do
  /// the rest, and the scale of the transforms.
  std::span<const float> response() const { return response_; }

  std::span<const float> gain() const { return gain_; }
  std::span<const float> ungain() const { return ungain_; }
  /// An exponential commutes with convolution, so it keeps late products from wrapping around.
  std::span<const float> damping() const { return damping_; }
  std::span<const float> undamping() const { return undamping_; }

  /// [offset][sample]: the damping, times the obliquity factor of a primary.
  Matrix<float> primary_weights(const OffsetMoveout& moveout) const;

  /// For a bounce point that lies so many stations outside the source and the receiver: from 1 to
  /// the aperture.
  void limit_outside(std::size_t stations, std::span<float> trace) const;

 private:
  LineGrid grid_;
  std::size_t fft_size_;
  std::vector<float> response_;
  std::vector<float> gain_;
  std::vector<float> ungain_;
  std::vector<float> damping_;
  std::vector<float> undamping_;
  std::vector<Matrix<float>> outside_filters_;
};

}  // namespace gatherflow::surface
