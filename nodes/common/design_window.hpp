// The parameter `window`: the times from which a method learns, which may follow offset.
#pragma once

#include <array>
#include <optional>
#include <string>

#include "gatherflow/node.hpp"
#include "gatherflow/numerics/mutes.hpp"
#include "gatherflow/parameter.hpp"
#include "numerics/geometry/piecewise_linear.hpp"

namespace gatherflow {

class DesignWindow {
 public:
  static Parameter parameter(const std::string& use);

  explicit DesignWindow(const Plan& plan);

  /// From its earliest start to its latest end, within the traces.
  std::array<double, 2> span() const { return span_; }
  /// The most samples that it has on any trace.
  std::size_t longest() const { return longest_; }
  /// It may be empty.
  SampleRange on(const TraceHeader& header) const;

 private:
  TimeAxis time_;
  std::array<double, 2> span_;
  std::size_t longest_;
  std::optional<PiecewiseLinear> first_;
  std::optional<PiecewiseLinear> last_;
};

}  // namespace gatherflow
