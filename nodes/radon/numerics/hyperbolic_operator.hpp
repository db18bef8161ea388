#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "gatherflow/array.hpp"
#include "radon/numerics/crossings.hpp"

namespace gatherflow::radon {

/// The operator L of the hyperbolic Radon transform: it spreads each m(v, τ) along
/// t² = τ² + h²/v², interpolating linearly. It takes any choice of a model's cells, with their
/// values one after another, so that a sparse model costs only what it holds.
class HyperbolicOperator {
 public:
  /// `start` is the time of the traces' first sample, in samples.
  HyperbolicOperator(std::span<const double> offsets, std::size_t samples, double start);

  /// Traces of zeros, each between the guards that the kernels need.
  Matrix<float> blank_traces() const { return {offsets_.size(), samples_ + 2 * trace_guard}; }
  std::span<float> samples_of(std::span<float> guarded_trace) const {
    return guarded_trace.subspan(trace_guard, samples_);
  }

  Crossings crossings() const { return {offsets_, samples_, start_}; }

  void forward(std::span<const Cell> cells, std::span<const float> values,
               Panel<float> guarded_traces) const;
  void adjoint(std::span<const Cell> cells, Panel<const float> guarded_traces,
               std::span<float> values) const;

 private:
  std::vector<double> offsets_;
  std::size_t samples_;
  float start_;
};

}  // namespace gatherflow::radon
