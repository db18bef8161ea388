// Finds what a trace has and its neighbours lack, in short-time spectra.
//
// A cell of time and frequency is bad if it is far louder than the median of the neighbours', and
// than a near trace on either side, so that a level that rises smoothly is not. The fault is then
// followed through the cells around it while they are loud at all. Bad cells are replaced by what
// the good neighbours predict for them.
#pragma once

#include <cstddef>
#include <span>

#include "gatherflow/array.hpp"

namespace gatherflow::noise {

struct BurstOptions {
  double threshold = 4;        ///< a ratio of amplitudes
  std::size_t neighbours = 7;  ///< to each side
  std::size_t frame = 60;      ///< in samples
};

/// A median needs this many traces.
inline constexpr std::size_t fewest_compared = 3;

/// Replaces the traces, which lie side by side, by their bursts. `distances` are those from the
/// source, or all equal.
void find_bursts(const BurstOptions& options, std::span<const double> distances,
                 Panel<float> traces);

}  // namespace gatherflow::noise
