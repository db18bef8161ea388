// The inner loops of the hyperbolic kind. All times are in samples.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "gatherflow/array.hpp"

namespace gatherflow::radon {

/// Some neighbouring samples of a hyperbolic model, at one velocity. The i-th reaches a trace at
/// √((tau + i)² + (offset slowness)²).
struct Cell {
  float tau = 0;
  float slowness = 0;
};

/// Arrivals are at most a sample apart, so those of a cell fall within one vector of eight.
inline constexpr std::size_t cell_samples = 7;

/// The traces have this many zeros before and after their samples.
inline constexpr std::size_t trace_guard = 16;

/// Where the curves of one cell cross some traces. Within the cell, the arrivals are taken to be
/// evenly spaced, and their linear interpolation is looked up to a 64th of a sample.
class Crossings {
 public:
  /// `start` is the time of the traces' first sample.
  Crossings(std::span<const double> offsets, std::size_t samples, float start);

  void aim_at(const Cell& cell);

  /// Sets the cell's values to the sums of the traces along its curves.
  void stack(Panel<const float> guarded_traces, float* values) const;
  /// The adjoint of `stack`, added to the traces.
  void spread(const float* values, Panel<float> guarded_traces) const;
  /// About the most by which `stack` after `spread` can multiply the values.
  float gain() const { return plan_.gain; }

  /// For the kernels. The arrays have an element for each trace, and are padded.
  struct Plan {
    std::size_t traces = 0;
    std::size_t samples = 0;
    float start = 0;
    AlignedVector<float> squared_offsets;
    AlignedVector<std::int32_t> firsts;  ///< the sample at which the vector starts
    AlignedVector<std::int32_t> phases;  ///< the first arrival's place in the table of weights
    AlignedVector<std::int32_t> steps;   ///< from there to the next arrival's
    float gain = 0;
    bool leaves_traces = false;
  };

 private:
  Plan plan_;
};

}  // namespace gatherflow::radon
