// A misfit is a share of a trace, but the solver sees the mean of its neighbourhood, which has lost
// much of the noise. What the mean has taken out and what the fit leaves add up as squares.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "deconvolve/numerics/pulse_matrix.hpp"
#include "gatherflow/methods/deconvolve.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"

namespace gatherflow::deconvolution {

class MeanMisfit {
 public:
  /// `mean` is that of `count` traces.
  MeanMisfit(std::span<const float> trace, std::span<const float> mean, std::size_t count,
             NoiseKind noise)
      : count_(static_cast<double>(count)) {
    const auto norm = [noise](std::span<const float> values) {
      return noise == NoiseKind::gaussian ? std::sqrt(energy(values)) : sum_of_magnitudes(values);
    };
    std::vector<float> removed(trace.size());
    add_scaled(trace, -1, mean, removed);
    kept_ = norm(mean) / norm(trace);
    removed_ = norm(removed) / norm(trace);
  }

  /// No mean can leave less than one part in `count` of the noise's energy.
  double of_mean(double misfit) const {
    const double left = std::max(misfit * misfit - removed_ * removed_, misfit * misfit / count_);
    return std::min(std::sqrt(left) / kept_, std::max(misfit, 0.99));
  }

  double of_trace(double misfit) const { return std::hypot(misfit * kept_, removed_); }

 private:
  double count_;
  double kept_ = 1;  // these two are shares of the trace's norm
  double removed_ = 0;
};

}  // namespace gatherflow::deconvolution
