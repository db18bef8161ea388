// The short filter f that makes a model of noise most like the data: it minimizes
// Σ weight (data − f ⋆ model)², over any number of traces. `apply_filter` applies it.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "gatherflow/numerics/mutes.hpp"

namespace gatherflow::surface {

/// The odd number of taps that spans so many seconds.
std::size_t taps_for(double length, double dt);

/// The normal equations. Samples must be near enough to 1 for their squares to be floats.
class MatchingSums {
 public:
  explicit MatchingSums(std::size_t taps) : taps_(taps), sums_(taps * (taps + 3) / 2) {}

  /// An equation for every `stride`-th sample of `range`.
  void add(std::span<const float> model, std::span<const float> data,
           std::span<const float> weights, SampleRange range, std::size_t stride = 1);
  void add(const MatchingSums& other, double weight = 1);

  /// Multiplies the sums as if the model and the data had been so many times as large.
  void rescale(double model, double data);

  /// The mean of the model's weighted squares.
  double model_energy() const;

  /// `damping` is added to the diagonal, and more towards the ends, so that the filter is no longer
  /// than the data ask for. Zeros if the model is.
  std::vector<double> solve(double damping, double at_the_ends) const;

 private:
  std::size_t taps_;
  std::vector<double> sums_;  ///< the lower triangle by rows, then the right-hand side
};

/// Weights of 1 / (the residual's local rms · its rms over the whole trace). Refitting with them
/// minimizes the sum of its envelope, so a strong primary pulls little. Weights of 1 / the local
/// energy would go further, but can give up a strong multiple for many weak ones.
void robust_weights(std::span<const float> residual, double dt, std::span<float> weights);

}  // namespace gatherflow::surface
