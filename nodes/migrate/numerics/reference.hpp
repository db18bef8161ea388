// Kirchhoff time migration in its plain form, after Schneider (1978), "Integral formulation for
// migration in two and three dimensions".
//
// A point at the vertical two-way time t₀ = 2τ, under a place with the rms slowness s, scatters
// from a source at the horizontal distance a to a receiver at b in the time
//
//   t = p + q,   p = √(τ² + s²a²),   q = √(τ² + s²b²).                                     (1)
//
// The image of one offset is the integral over the midpoints m of the filtered data along (1),
//
//   I(t₀) = ∫ w D d(t, m) dm.                                                              (2)
//
// Where a reflection touches (1), stationary phase gives √(2π / ω t″) and 45° for each horizontal
// axis. With D = √(−iω) on a line and −iω in a volume, these weights undo that, so that a plane
// keeps its amplitude and its phase:
//
//   w = s τ (1/p² + 1/q²) / √(2π (1/p + 1/q))   on a line,
//   w = s² τ (1/p² + 1/q²) / 2π                 in a volume.                               (3)
//
// The rays' unit vectors add up to the reflector's normal, which gives the dip for its taper.
//
// The tuned version adds anti-aliasing, the aperture, the stretch mute and the fold.
#pragma once

#include <Eigen/Dense>
#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <vector>

namespace gatherflow::migrate::reference {

struct Trace {
  Eigen::Vector2d source;
  Eigen::Vector2d receiver;
  Eigen::VectorXd samples;
};

struct Geometry {
  double dt = 0;
  double share = 0;  ///< dm: a length or an area
  bool is_volume = false;
  double dip = 0;  ///< radians
};

/// D d at `fine` times its sample rate, by the sum of its harmonics.
inline Eigen::VectorXd filtered(const Eigen::VectorXd& samples, const Geometry& geometry,
                                int fine) {
  const Eigen::Index size = 2 * samples.size();
  Eigen::VectorXd out = Eigen::VectorXd::Zero(fine * samples.size());
  for (Eigen::Index k = 1; k < size / 2; ++k) {
    const double omega = 2 * std::numbers::pi * k / size;
    std::complex<double> term = 0;
    for (Eigen::Index i = 0; i < samples.size(); ++i)
      term += samples[i] * std::polar(1.0, -omega * i);
    term *= std::pow(std::complex(0.0, -omega / geometry.dt), geometry.is_volume ? 1 : 0.5) * 2.0;
    const std::complex<double> turn = std::polar(1.0, omega / fine);
    for (Eigen::Index i = 0; i < out.size(); ++i, term *= turn) out[i] += term.real() / size;
  }
  return out;
}

/// The sum (2) at each of the `places`, with a row of rms `velocities` for each.
inline Eigen::MatrixXd image(const std::vector<Trace>& traces,
                             const std::vector<Eigen::Vector2d>& places,
                             const Eigen::MatrixXd& velocities, const Geometry& geometry) {
  constexpr int fine = 16;
  const double steepest = std::pow(std::cos(geometry.dip), 2);
  const double untapered = std::pow(std::cos(0.75 * geometry.dip), 2);
  Eigen::MatrixXd sum = Eigen::MatrixXd::Zero(velocities.rows(), velocities.cols());
  for (const Trace& trace : traces) {
    const Eigen::VectorXd data = filtered(trace.samples, geometry, fine);
    for (Eigen::Index bin = 0; bin < sum.rows(); ++bin) {
      for (Eigen::Index i = 1; i < sum.cols(); ++i) {
        const double tau = geometry.dt * i / 2;
        const double s = 1 / velocities(bin, i);
        const Eigen::Vector2d a = s * (trace.source - places[bin]);
        const Eigen::Vector2d b = s * (trace.receiver - places[bin]);
        const double p = std::hypot(tau, a.norm());
        const double q = std::hypot(tau, b.norm());
        const double position = fine * (p + q) / geometry.dt;
        const auto at = static_cast<Eigen::Index>(position);
        if (at + 1 >= data.size()) continue;

        const double down = std::pow(tau / p + tau / q, 2);
        const double flatness = down / (down + (a / p + b / q).squaredNorm());
        const double x = std::clamp((flatness - steepest) / (untapered - steepest), 0.0, 1.0);
        const double factor = geometry.is_volume
                                  ? s / (2 * std::numbers::pi)
                                  : 1 / std::sqrt(2 * std::numbers::pi * (1 / p + 1 / q));
        const double w = factor * s * tau * (1 / (p * p) + 1 / (q * q));
        sum(bin, i) += x * x * (3 - 2 * x) * w * geometry.share *
                       std::lerp(data[at], data[at + 1], position - at);
      }
    }
  }
  return sum;
}

}  // namespace gatherflow::migrate::reference
