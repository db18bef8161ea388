// The parts of a trace that were set to zero, and their interpolation between traces.
#pragma once

#include <span>
#include <vector>

#include "interpolate/numerics/point_index.hpp"

namespace gatherflow::interpolation {

class Mute {
 public:
  Mute() = default;
  /// The zeros at both ends of a trace that has other samples too, and the long runs between.
  explicit Mute(std::span<const float> trace);
  /// Each edge is the weighted mean of the neighbours'. An inner zone counts only if all of them
  /// have much the same one: otherwise an event may pass between them there.
  Mute(std::span<const Mute> mutes, const Stencil& neighbours);

  void apply(std::span<float> trace) const;

 private:
  /// In samples.
  struct Zone {
    double begin = 0;
    double end = 0;
  };

  Zone signal_;
  std::vector<Zone> inner_;
};

}  // namespace gatherflow::interpolation
