#pragma once

#include <span>

namespace gatherflow::surface {

/// Sample i of the result, at the time t = `first` + i, is the trace at √(t² + `change` ·
/// slowness²[i]), or zero where that stretches it much. Times are in samples.
struct HyperbolicShift {
  float trace_start = 0;
  float first = 0;
  float change = 0;  ///< of the offset's square
  std::span<const float> slowness_squared;
};

/// Adds `weight` times the result to `out`, as far as there are slownesses.
void add_shifted(std::span<const float> trace, const HyperbolicShift& shift, float weight,
                 std::span<float> out);

}  // namespace gatherflow::surface
