// Parts the power spectra of a stack into absorbed signal and noise.
//
// The power in window t at ω radians a sample is modelled as a(t)·S(ω)·exp(-ω·loss(t)) + n(t)·N(ω).
// The levels a and n are free, so no gain matters. N is white up to where a filter has cut it.
// The fit is by maximum (Whittle) likelihood, in which a window counts by its signal-to-noise
// ratio.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "gatherflow/array.hpp"

namespace gatherflow::deconvolution {

class SpectralFit {
 public:
  /// `power` has a row for each window, from 0 to Nyquist, and no row of zeros.
  /// `loss` is what is known of the absorption from the first window down to each.
  /// Without `filtered_noise`, N is white up to Nyquist.
  SpectralFit(Matrix<double> power, std::span<const double> loss, bool filtered_noise);

  /// Fits all but the loss.
  void fit();
  /// Fits a further loss too, of `delays`/Q for delays in samples. Returns 1/Q, which is 0 or more.
  double fit_inverse_q(std::span<const double> delays);

  /// False if noise alone would explain the spectra.
  bool has_signal() const;
  /// The signal's power in the first window. Where it is lost in noise it is faded out, or else
  /// `continued` at 12 dB an octave, since a minimum phase depends on the weak frequencies too.
  std::vector<double> first_spectrum(bool continued) const;

  /// The loss that one window's spectrum has beyond the fitted one, and that figure's weight.
  std::array<double, 2> excess_loss(std::size_t window) const;
  std::span<const double> power(std::size_t window) const { return power_[window]; }
  double fitted(std::size_t window, std::size_t bin) const;

 private:
  double model(std::size_t window, std::size_t bin) const;
  double signal_to_noise(std::size_t bin) const;
  void update_levels();
  void update_source();
  double update_loss(std::span<const double> delays, double least_step);

  Matrix<double> power_;  // each row peaks at 1
  Matrix<double> signal_;
  std::vector<double> noise_levels_;
  std::vector<double> noise_colour_;
};

}  // namespace gatherflow::deconvolution
