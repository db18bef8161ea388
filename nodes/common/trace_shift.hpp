// A static shift of one trace, with the headers that tell of it.
#pragma once

#include <cstddef>
#include <span>

#include "gatherflow/header.hpp"
#include "gatherflow/numerics/sinc.hpp"

namespace gatherflow {

/// Safe on any thread.
class TraceShift {
 public:
  explicit TraceShift(double dt) : dt_(dt) {}

  /// Makes the samples later by so many seconds, and the mutes with them. It adds the shift to
  /// `tstat`, and throws DataError if that cannot hold it.
  void apply(double seconds, std::span<const float> trace, std::span<float> out,
             TraceHeader& header) const;

 private:
  static constexpr std::size_t taps = 16;

  double dt_;
  Key total_ = Key::find("tstat").value();
  /// Within 0.3% up to 0.75 of Nyquist.
  SincInterpolator sinc_{{.taps = taps, .beta = 5.5}, 10};
};

}  // namespace gatherflow
