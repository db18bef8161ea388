// Where synthetic traces are recorded, and the headers that say so.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "gatherflow/header.hpp"
#include "synth/numerics/earth.hpp"

namespace gatherflow::synth {

struct GridAxis {
  Key key;
  double first = 0;
  double step = 0;
  std::size_t count = 0;

  double last() const { return first + step * (static_cast<double>(count) - 1); }
};

struct Survey {
  enum class Layout : std::uint8_t {
    grid,       ///< every gather has the same positions
    midpoints,  ///< a marine line, with a gather each half of the offset step
    shots,      ///< a marine line, with a gather each `shot_step`
  };

  Layout layout = Layout::grid;
  std::vector<GridAxis> axes;
  std::size_t gathers = 1;
  double shot_step = 0;
  double jitter = 0;  ///< the farthest that a trace lies from its grid point, in steps
  int scalco = 0;

  std::size_t traces_per_gather() const;
  std::vector<double> centre() const;
  /// The largest distance of a grid point from the origin.
  double far() const;

  /// One `scalco` that holds every coordinate; 0 if whole numbers will do.
  int needed_scalco() const;

  /// Fills a zeroed header. The site is exactly where the header says, after any rounding.
  /// Throws DataError if a value does not fit.
  Site place(std::size_t gather, std::size_t trace, Random random, TraceHeader& header) const;
};

}  // namespace gatherflow::synth
