// Splits a gather into its sides: the runs of traces that lead away from the source. Ground roll is
// straight on each, and has a kink between them.
#pragma once

#include <complex>
#include <cstddef>
#include <span>
#include <vector>

namespace gatherflow::noise {

struct Side {
  std::vector<std::size_t> rows;
  std::vector<double> positions;  ///< rising
  /// The last rows may be another side's, which carry a short one on and are not changed.
  std::size_t borrowed = 0;
};

/// The traces by position, cut at gaps that are too wide to bridge.
std::vector<Side> along_line(std::span<const double> positions);

/// The offsets may lack their signs. `receivers` are x + iy, or zeros; they part the lines of a 3-D
/// shot. A side comes before the one that it borrows from.
std::vector<Side> sides_of(std::span<const double> offsets,
                           std::span<const std::complex<double>> receivers);

}  // namespace gatherflow::noise
