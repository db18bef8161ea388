// Small surveys whose traces are given in closed form.
#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "core/positions.hpp"
#include "gatherflow/gather.hpp"

namespace gatherflow::test {

/// Bins count from 1 in `cdp`, and in a volume in `iline` and `xline` too.
struct Layout {
  std::size_t crosslines = 1;
  std::size_t inlines = 1;
  double spacing = 10;
  std::vector<MapPoint> half_spans = {0};  ///< from the midpoint to the receiver
  std::size_t samples = 300;
  double dt = 0.004;
  double start = 0;
  MapPoint origin = {5000, 7000};
  MapPoint direction = 1;  ///< in which the crosslines count

  MapPoint centre(std::size_t bin) const;
  double time(std::size_t sample) const { return start + dt * static_cast<double>(sample); }
};

/// One gather of all the traces, bin after bin, with `value(source, receiver, time)` as samples.
MutableGather shoot(const Layout& layout,
                    const std::function<double(MapPoint, MapPoint, double)>& value);

}  // namespace gatherflow::test
