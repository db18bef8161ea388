// The parameters that the moveout nodes share: stacking velocities and the stretch mute.
#pragma once

#include <string>
#include <vector>

#include "common/places.hpp"
#include "gatherflow/node.hpp"
#include "gatherflow/parameter.hpp"
#include "numerics/piecewise_linear.hpp"

namespace gatherflow::moveout {

/// Velocity by time and place: linear between picks, and constant beyond them.
class VelocityField {
 public:
  /// A number, a list of [time, velocity], or a table's file.
  static Type type();

  VelocityField(const Value& value, Plan& plan);

  /// One place for all traces if the field does not vary sideways.
  Blend place_of(const TraceHeader& header) const { return places_.at(header); }
  /// The velocity at each sample.
  std::vector<double> at(const Blend& place, const TimeAxis& time) const;

 private:
  void read_table(const std::string& path, Plan& plan);

  Places places_;
  std::vector<PiecewiseLinear> functions_;  ///< one for each place
};

Parameter stretch_mute_parameter();
double stretch_limit(const Plan& plan);

}  // namespace gatherflow::moveout
