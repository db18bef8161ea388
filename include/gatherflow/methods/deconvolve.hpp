// Sparse non-stationary deconvolution on plain arrays, and the estimation of what it needs.
//
// With G the operator of absorption.hpp, it solves min ‖r‖₁ subject to ‖y - G·r‖ₚ ≤ misfit·‖y‖ₚ by
// iteratively reweighted and refined least squares (Aghamiry and Gholami, 2017).
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "gatherflow/methods/absorption.hpp"

#pragma GCC visibility push(default)
namespace gatherflow::deconvolution {

/// Gaussian noise is measured with p = 2, and spiky noise with p = 1.
enum class NoiseKind : std::uint8_t { gaussian, spiky };

/// How λ, the weight of the misfit f against ‖r‖₁, is led to where f meets its bound δ.
enum class LambdaRule : std::uint8_t {
  newton,  ///< to the root of a local model of f(λ)
  ratio,   ///< λ·f/δ, by at most a factor of 2
  secant,  ///< the paper's λ·|δ - f₀|/|f - f₀|
  fixed    ///< not at all, which is plain IRLS
};

struct DeconvolutionOptions {
  NoiseKind noise = NoiseKind::gaussian;
  /// ‖noise‖ₚ/‖trace‖ₚ, between 0 and 1. If absent it is estimated from each trace.
  std::optional<double> misfit = {};
  /// For a trace and a wavelet that peak at 1. If absent it follows from the misfit.
  std::optional<double> initial_lambda = {};
  LambdaRule lambda_rule = LambdaRule::newton;
  double alpha = 0;  ///< the share of an iterate that the next one builds on, from 0 to 1
  std::size_t iterations = 200;  ///< at most
  double tolerance = 0.005;      ///< the relative change of r at which it has settled
  /// Solves only for the samples that can be non-zero, with longer steps. The optimum is the same.
  bool accelerate = true;
  /// Weights each sample of ‖r‖₁ by the norm of its pulse, for data whose decay has been gained.
  bool balance = false;
  bool refit = false;  ///< undoes the shrinkage of the amplitudes at the end
};

/// What can change from one trace of a Deconvolver to the next.
struct TraceOptions {
  /// For a reflectivity that is strong in few places, but small and not zero between them. The
  /// spikes give each sample a variance, under which r is the most probable one.
  bool dense = false;
  std::optional<double> misfit = {};  ///< in place of the plan's
};

struct DeconvolutionResult {
  bool converged = true;
  double target = 0;            ///< the misfit that was given or estimated
  double misfit = 0;            ///< ‖y - G·r‖ₚ/‖y‖ₚ at the end
  std::vector<double> misfits;  ///< after each iteration
  std::vector<double> lambdas;
};

/// The plan for all traces that share a wavelet and a loss. Safe on many threads.
class Deconvolver {
 public:
  /// A `tail_energy` for the wavelet that is far below any noise, and keeps the band narrow.
  static constexpr double tail_energy = 1e-5;

  Deconvolver(const AbsorbedWavelet& wavelet, std::span<const double> loss,
              const DeconvolutionOptions& options = {});

  /// Gives r, and G·r as `fit`. The trace's mutes (numerics/mutes.hpp) stay zero in `fit`.
  DeconvolutionResult solve(std::span<const float> trace, std::span<float> reflectivity,
                            std::span<float> fit) const;
  DeconvolutionResult solve(std::span<const float> trace, std::span<float> reflectivity,
                            std::span<float> fit, const TraceOptions& own) const;

  std::size_t bytes() const;

 private:
  struct Parts;

  std::shared_ptr<const Parts> parts_;
};

/// A wavelet of interval `from_dt`, whose time zero is `zero_time` after its first sample, on the
/// interval `dt`. It keeps its amplitude, and loses what would alias.
Wavelet resample_wavelet(std::span<const float> samples, double from_dt, double zero_time,
                         double dt);

/// Power spectra in half-overlapping windows of time, summed over traces.
class WindowSpectra {
 public:
  /// Window k has `window_samples` samples, and starts k half windows after `origin` seconds.
  WindowSpectra(std::size_t window_samples, double dt, double origin = 0);

  /// Adds the windows that lie within the trace's mutes. Every trace counts equally.
  void add_trace(std::span<const float> trace, double start_time);
  /// Adds a window's sum from other spectra of the same layout.
  void add_window(std::int64_t window, std::span<const double> power);

  const std::map<std::int64_t, std::vector<double>>& windows() const { return windows_; }
  std::size_t window_samples() const { return window_samples_; }
  double dt() const { return dt_; }
  double centre_time(std::int64_t window) const;
  double frequency(std::size_t bin) const;

 private:
  std::size_t window_samples_;
  double dt_;
  double origin_;
  std::vector<float> taper_;
  std::map<std::int64_t, std::vector<double>> windows_;
};

/// The interval Q between two times, from the spectral ratios of the windows there, less their
/// noise. Infinite if high frequencies do not fade; absent if fewer than two windows hold signal.
std::optional<double> estimate_q(const WindowSpectra& spectra,
                                 double top = -std::numeric_limits<double>::infinity(),
                                 double bottom = std::numeric_limits<double>::infinity());

enum class WaveletPhase : std::uint8_t { zero, minimum };

/// The wavelet at time zero that gives these spectra under a white reflectivity and the absorption
/// of `layers`. It peaks at 1 and has about `length` samples. The spectra must have a window.
Wavelet estimate_wavelet(const WindowSpectra& spectra, std::span<const QLayer> layers,
                         WaveletPhase phase, std::size_t length);

}  // namespace gatherflow::deconvolution
#pragma GCC visibility pop
