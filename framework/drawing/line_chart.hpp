// Charts of curves.
#pragma once

#include <string>
#include <vector>

#include "drawing/figure.hpp"

namespace gatherflow::drawing {

struct Line {
  std::string label;
  std::vector<double> x;  ///< only rising or only falling
  std::vector<double> y;  ///< the line breaks at a value that is not finite
};

/// Its axes span the lines, with y upward. Lines that have labels get a legend.
Chart line_chart(std::vector<Line> lines, std::string x_label, std::string y_label);

}  // namespace gatherflow::drawing
