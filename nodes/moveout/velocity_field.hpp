// The parameters that the moveout nodes share: stacking velocities and the stretch mute.
#pragma once

#include <array>
#include <map>
#include <string>
#include <vector>

#include "gatherflow/node.hpp"
#include "gatherflow/parameter.hpp"
#include "numerics/piecewise_linear.hpp"

namespace gatherflow::moveout {

/// Velocity by time and place: linear between picks, and constant beyond them.
class VelocityField {
 public:
  /// A line, and a point on it: (iline, xline), or (0, cdp).
  using Place = std::array<double, 2>;

  /// A number, a list of [time, velocity], or a table's file.
  static Type type();

  VelocityField(const Value& value, const Stream& traces);

  /// One place for all traces if the field does not vary sideways.
  Place place_of(const TraceHeader& header) const;
  /// The velocity at each sample.
  std::vector<double> at(Place place, const TimeAxis& time) const;

 private:
  enum class Layout { uniform, by_cdp, by_grid };

  void read_table(const std::string& path, const Stream& traces);

  Layout layout_ = Layout::uniform;
  std::map<double, std::map<double, PiecewiseLinear>> lines_;
};

Parameter stretch_mute_parameter();
double stretch_limit(const Plan& plan);

}  // namespace gatherflow::moveout
