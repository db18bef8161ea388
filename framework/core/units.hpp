// Recognizes values given in the wrong unit, for flows and tables alike.
#pragma once

#include <optional>
#include <string>

namespace gatherflow {

/// Why a time cannot be in seconds, for traces that end at `trace_end` seconds.
std::optional<std::string> time_slip(double seconds, double trace_end);
/// The same for a length of time, such as a window or a taper.
std::optional<std::string> span_slip(double seconds, double trace_end);

/// Follows the message for a time that cannot be, where it is that of a velocity.
inline constexpr const char* depth_advice =
    "; velocities go by two-way time, so if they are given by depth, convert them first";

/// Why a positive velocity cannot be in metres or feet per second.
std::optional<std::string> velocity_slip(double velocity);

}  // namespace gatherflow
