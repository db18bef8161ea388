#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

namespace gatherflow::deconvolution {

/// Bins [begin, end) of a power spectrum, which no filter has touched.
struct PassBand {
  template <class Real>
  explicit PassBand(std::span<const Real> power) : end(power.size()) {
    constexpr double empty = 1e-4;  // of the peak
    const double least = empty * std::ranges::max(power);
    while (end > 0 && power[end - 1] <= least) --end;
    // Below the empty part lies the filter's slope.
    if (end + 1 < power.size()) end = end * 3 / 4;
  }

  static constexpr std::size_t begin = 2;  // the lowest bins are cut from most data
  std::size_t end;
};

}  // namespace gatherflow::deconvolution
