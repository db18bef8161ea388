// The filter that turns a block's predictions into its multiples, fitted on some of its traces.
#pragma once

#include <span>
#include <vector>

#include "gatherflow/numerics/fx_spectra.hpp"
#include "gatherflow/numerics/mutes.hpp"
#include "surface/numerics/spread_side.hpp"

namespace gatherflow::surface {

/// A signal of the predictions, its data, and the samples that count.
struct Probe {
  std::size_t signal;
  std::span<const float> data;
  SampleRange range;
};

class FilterFit {
 public:
  /// The side and the probes' data must outlive it.
  FilterFit(const SpreadSide& side, std::vector<Probe> probes, std::size_t taps);

  /// With weights from what the last fit has left.
  void refit(const FxSpectra& predictions);

  /// For the bins of the damped predictions.
  std::vector<Complex> response() const;

  /// The mean logarithm of what is left, locally and by trace, without the gain.
  double misfit() const;

  /// The inverse of the wavelet's spectrum, at the same bins: a wave that has travelled for t
  /// seconds is that wavelet over √t. Unlike wavelets, inverses can be averaged.
  std::vector<Complex> inverse_wavelet() const;

 private:
  std::complex<double> filter_at(std::complex<double> z) const;

  const SpreadSide& side_;
  std::vector<Probe> probes_;
  std::vector<float> filter_;
  bool is_fitted_ = false;
  Matrix<float> models_;
  Matrix<float> primaries_;
};

}  // namespace gatherflow::surface
