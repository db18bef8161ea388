// The bins of midpoints: along a line, or on a grid.
#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "core/positions.hpp"
#include "gatherflow/node.hpp"
#include "survey/numerics/line_fit.hpp"

namespace gatherflow::survey {

class Bins {
 public:
  static constexpr double least_size = 0.001;

  /// From the parameters `bin`, `line` and `grid`. "auto" bins only traces that `are_placed` anew.
  Bins(Plan& plan, bool are_placed);

  bool are_on_grid() const { return grid_.has_value(); }
  bool are_along_line() const { return is_line_; }
  /// True until `fit` has been called, unless the flow gives the line and the size.
  bool need_midpoints() const { return is_line_ && !line_; }
  /// To traces from all along the line, in the order of shooting, with neighbours among them.
  void fit(std::span<const Ends> traces, Notes& notes);

  /// Empty unless they are along a line.
  std::span<const Place> line() const;
  std::optional<double> size() const { return size_; }

  /// Sets the bin's numbers, and returns its centre.
  MapPoint assign(const Ends& ends, TraceHeader& header) const;
  /// For a trace that has been assigned, if it lies where the flow's line or grid does not.
  std::optional<std::string_view> doubt_about(const Ends& ends, const TraceHeader& header) const;
  /// 1, or -1 if the receiver lies behind the source along the line.
  double side_of(const Ends& ends) const;

 private:
  struct Grid {
    MapPoint origin;
    MapPoint direction;
    std::array<double, 2> size;
  };

  std::optional<Grid> grid_;
  bool is_line_ = false;
  bool is_line_given_ = false;
  std::optional<double> size_;
  std::optional<FittedLine> line_;
};

}  // namespace gatherflow::survey
