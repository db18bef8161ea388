// The shifts by station, as a table and as a picture.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "drawing/figure.hpp"
#include "statics/numerics/layout.hpp"

namespace gatherflow::statics {

inline constexpr std::string_view table_heading =
    "x,y,source (s),receiver (s),source_traces,receiver_traces\n";

/// A row for each place. The shifts are in seconds.
std::string table_rows(const Layout& layout, const Both<std::vector<double>>& shifts);

/// Curves along a line, or maps.
drawing::Figure station_figure(const Layout& layout, const Both<std::vector<double>>& shifts,
                               const std::string& distance_unit);

}  // namespace gatherflow::statics
