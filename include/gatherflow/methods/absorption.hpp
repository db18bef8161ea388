// Non-stationary convolution on plain arrays: trace = W·A·reflectivity.
//
// W convolves with a wavelet. Column j of A is the minimum-phase pulse with the amplitude spectrum
// exp(-loss[j]·|ω|/2), for ω in radians a sample (Margrave, Lamoureux and Henley, 2011).
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "gatherflow/array.hpp"

#pragma GCC visibility push(default)
namespace gatherflow {

/// A wavelet at the traces' sample interval. The default is a spike, which changes nothing.
struct Wavelet {
  std::vector<float> samples = {1};
  std::size_t zero = 0;  ///< the index of time zero
};

Wavelet ricker_wavelet(double peak_hertz, double dt);

/// An interval Q, which holds from `time` down to the next layer. The first also holds above.
struct QLayer {
  double time = 0;
  double q = 0;
};

/// The loss at each sample: the sum of 1/Q over the samples from time zero down to it.
/// Layers are in order of time; with none, nothing is absorbed.
std::vector<double> absorption_loss(std::span<const QLayer> layers, double start_time, double dt,
                                    std::size_t samples);

/// What processing has undone of the absorption. By default nothing.
struct Compensation {
  bool phase = false;   ///< the pulses of A have zero phase, so they widen without delay
  bool energy = false;  ///< each pulse of W·A has the wavelet's energy, as after a gain
};

/// A wavelet after any amount of absorption, for traces of one length. Safe on many threads.
/// Pulses are tabulated as they are first needed, so keep one object for all traces.
class AbsorbedWavelet {
 public:
  /// Receives a column of W·A: its index, the row of its first value, and its values.
  using ColumnVisitor = std::function<void(std::size_t, std::size_t, std::span<const float>)>;

  /// Each pulse is cut where its tails hold less than `tail_energy` of its energy.
  AbsorbedWavelet(Wavelet wavelet, std::size_t trace_samples, double tail_energy = 1e-7);
  AbsorbedWavelet(Wavelet wavelet, std::size_t trace_samples, Compensation undone,
                  double tail_energy = 1e-7);

  const Wavelet& wavelet() const;
  std::size_t trace_samples() const;

  /// Visits the columns in order. `loss` has a value for each sample.
  void for_each_column(std::span<const double> loss, const ColumnVisitor& visit) const;

  /// The forward model, for rows that share one `loss`. The two panels must not overlap.
  void attenuate(std::span<const double> loss, Panel<const float> reflectivity,
                 Panel<float> traces) const;

 private:
  class PulseTable;

  std::shared_ptr<const PulseTable> table_;
};

}  // namespace gatherflow
#pragma GCC visibility pop
