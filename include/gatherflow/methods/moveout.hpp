// Normal moveout, stacking and velocity analysis on plain arrays. Times are in seconds; offsets and
// velocities share one unit of distance. Wrong arguments throw std::invalid_argument.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "gatherflow/array.hpp"

#pragma GCC visibility push(default)
namespace gatherflow::moveout {

inline constexpr double no_stretch_mute = std::numeric_limits<double>::infinity();

/// Moves samples between t and t0, where t² = t0² + (offset / v(t0))², by 8-point sinc
/// interpolation. Amplitudes are not rescaled. Samples before time zero, and those whose stretch
/// dt0/dt exceeds the limit, come out as zero. Safe on many threads.
class Correction {
 public:
  /// `velocities` has the stacking velocity at each sample. `start` is the time of the first.
  Correction(std::span<const double> velocities, double dt, double start = 0,
             double stretch_limit = 1.5);

  /// Flattens reflections. `out` may be `trace`.
  void apply(std::span<const float> trace, double offset, std::span<float> out) const;
  /// Where each t0 reads a trace of one offset. It serves all that have it.
  struct Arrivals {
    std::size_t samples = 0;  ///< of the traces that it serves
    std::size_t first = 0;    ///< the samples before it, and those after the positions, are muted
    std::vector<std::int32_t> positions;
  };

  Arrivals arrivals(double offset) const;
  void apply(std::span<const float> trace, const Arrivals& arrivals, std::span<float> out) const;
  /// Puts the moveout back. Where two t0 share one t, the later is taken. `out` may be `trace`.
  void undo(std::span<const float> trace, double offset, std::span<float> out) const;

 private:
  void require_length(std::span<const float> trace, std::span<float> out) const;
  /// Valid until the thread's next call.
  std::span<const std::int32_t> unmuted_arrivals(double offset, std::size_t& first) const;

  // Times are in samples here.
  std::size_t samples_;
  float start_;
  float least_rate_;                       ///< of dt/dt0
  AlignedVector<float> slowness_squared_;  ///< padded to whole vectors
};

/// At each time, the sum of the traces over the number that are not zero there.
void stack(Panel<const float> traces, std::span<float> out);

struct ScanOptions {
  double dt = 0;
  double start = 0;
  double window = 0.04;  ///< over which coherence is summed
  double stretch_limit = 1.5;
};

/// Each panel has a row for each trial velocity and a column for each sample.
struct VelocitySpectrum {
  std::vector<double> velocities;
  ScanOptions options;
  /// Σ (Σ a)² / Σ (n Σ a²), over the window and the n traces that are not zero: from 0 to 1.
  /// A few traces agree by chance, so n is at least 8, or a quarter of a gather of under 32.
  Matrix<float> semblance;
  /// Σ (Σ a)² / Σ Σ a²: the stack's energy over what unrelated traces would give, from 0 to n.
  Matrix<float> gain;
  /// Σ (Σ a / n)², for a gather scaled to a peak of 1.
  Matrix<float> power;
};

/// Measures coherence along hyperbolas (Neidell and Taner, 1971). `velocities` rise.
VelocitySpectrum scan_velocities(Panel<const float> gather, std::span<const double> offsets,
                                 std::span<const double> velocities, const ScanOptions& options);

struct Pick {
  double time = 0;
  double velocity = 0;
};

struct PickOptions {
  double least_semblance = 0.25;
  double separation = 0.1;  ///< the least time between picks
  /// The expected velocity at each sample. Empty for no corridor.
  std::span<const double> guide = {};
  double corridor = 0.1;  ///< how far a pick may lie from the guide, as a share of it
};

/// The interval velocities that are taken to be possible.
struct IntervalLimits {
  /// Interval velocities may pass the ends of a scan by so much.
  static IntervalLimits around(double slowest, double fastest) {
    return {0.8 * slowest, 2 * fastest};
  }

  double low = 0;
  double high = 0;
};

/// Dix's formula. Negative where no layer could lie between the picks.
double interval_velocity_squared(Pick upper, Pick lower);

/// The chain of peaks with the most semblance whose interval velocities are possible, by time.
/// By default those are the limits `around` the trial velocities.
std::vector<Pick> pick_velocities(const VelocitySpectrum& spectrum,
                                  const PickOptions& options = {});
std::vector<Pick> pick_velocities(const VelocitySpectrum& spectrum, const PickOptions& options,
                                  IntervalLimits limits);

}  // namespace gatherflow::moveout
#pragma GCC visibility pop
