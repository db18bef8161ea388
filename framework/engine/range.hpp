// Places in the stream of a source.
#pragma once

#include <cstdint>
#include <limits>

namespace gatherflow {

/// Where a gather stands in the stream of the source or stage that it came from.
struct Origin {
  static constexpr std::int32_t no_probe = -1;

  std::uint64_t position = 0;
  /// The position after the source's gather. Unlike `position`, which may lie before gathers that
  /// were skipped, it is the same wherever reading began.
  std::uint64_t end = 0;
  /// The same in the source's native positions, where a pass has numbered its gathers instead.
  std::uint64_t native_end = 0;
  /// The place along the line, among those that a report shows, that the gather is at or just past.
  std::int32_t probe = no_probe;
  std::uint32_t at_probe = 0;
};

/// A source's positions from `begin` up to `end`. By default, all of them.
struct Range {
  std::uint64_t begin = 0;
  std::uint64_t end = std::numeric_limits<std::uint64_t>::max();

  bool holds(const Origin& origin) const {
    return (begin == 0 || origin.end > begin) && origin.end <= end;
  }
};

}  // namespace gatherflow
