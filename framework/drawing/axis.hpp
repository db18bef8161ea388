// Axes and their ticks.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace gatherflow::drawing {

struct Axis {
  std::string label;
  double first = 0;  ///< at the left, or at the top; it may exceed `last`
  double last = 1;
  /// If not empty, the axis counts traces from 0, and its ticks show these values of theirs, which
  /// only rise or only fall.
  std::vector<double> values = {};
  bool whole = false;        ///< ticks are whole numbers
  bool logarithmic = false;  ///< coordinates are powers of ten

  /// 0 at `first`, 1 at `last`.
  double share(double coordinate) const { return (coordinate - first) / (last - first); }

  bool operator==(const Axis&) const = default;
};

struct Tick {
  double coordinate = 0;
  std::string text;
};

/// At most `most` ticks (but room for two), at multiples of 1, 2 or 5 times a power of ten.
std::vector<Tick> ticks_of(const Axis& axis, std::size_t most);

/// The least of 1, 2 or 5 times a power of ten that reaches a positive value.
double round_up(double value);

/// "Offset (m)", or "Offset" with no unit.
std::string with_unit(const std::string& label, const std::string& unit);

}  // namespace gatherflow::drawing
