// An estimate of Q, with what it rests on and how sure it is.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "gatherflow/methods/deconvolve.hpp"

namespace gatherflow::deconvolution {

struct QFit {
  struct Window {
    double time = 0;
    /// t* = Σ time/Q from the first window down, as the tilt of this window's spectrum alone gives
    /// it.
    double absorption_time = 0;
    double weight = 0;
    std::vector<double> power;  ///< over its peak
    std::vector<double> fitted;
  };

  double inverse_q = 0;
  std::vector<Window> windows;  ///< those that hold signal, by time
};

/// What `estimate_q` fits. Absent if fewer than two windows hold signal.
std::optional<QFit> fit_q(const WindowSpectra& spectra, double top, double bottom);

/// How far 1/Q may be off, at 95% confidence; infinite if too few windows tell.
///
/// More traces do not help: the error comes from the reflectivity's colour, which changes from one
/// formation to the next. So it is a jackknife that leaves out runs of windows.
double inverse_q_margin(const QFit& fit);

}  // namespace gatherflow::deconvolution
