// Ranges of offset that are migrated apart.
#pragma once

#include <algorithm>
#include <bitset>
#include <cstddef>
#include <cstdint>
#include <map>
#include <vector>

namespace gatherflow::migrate {

/// How many traces have each offset, in whole units and without its sign.
using OffsetCounts = std::map<std::int64_t, std::uint64_t>;

inline constexpr std::size_t most_classes = 128;
using ClassSet = std::bitset<most_classes>;

/// No class is empty.
class OffsetClasses {
 public:
  /// One class, of zero offset.
  OffsetClasses() = default;
  /// Up to `classes` of them, with equal numbers of traces.
  static OffsetClasses evenly_filled(const OffsetCounts& counts, std::size_t classes);
  /// From 0, each `step` wide.
  static OffsetClasses in_steps(const OffsetCounts& counts, double step);

  std::size_t count() const { return means_.size(); }
  std::size_t of(std::int64_t offset) const {
    return std::ranges::upper_bound(starts_, offset) - starts_.begin();
  }
  double mean_offset(std::size_t index) const { return means_[index]; }

 private:
  template <class Label>
  OffsetClasses(const OffsetCounts& counts, const Label& label_of);

  std::vector<std::int64_t> starts_;  // of all but the first
  std::vector<double> means_ = {0};
};

}  // namespace gatherflow::migrate
