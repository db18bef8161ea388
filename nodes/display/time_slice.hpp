// Time slices: one sample of each trace, on a map of two headers.
#pragma once

#include "drawing/section.hpp"

namespace gatherflow::display {

/// The gather with one sample a trace: its value at `time`, or NaN if it does not reach that.
Gather samples_at(const Gather& gather, double time);

/// Places the samples that `samples_at` gave on a grid, with `y` rising upward. Samples that share
/// a cell are averaged, and an empty cell is blank.
drawing::Section make_slice(const drawing::GatherSource& source, const Stream& stream, Key x,
                            Key y);

}  // namespace gatherflow::display
