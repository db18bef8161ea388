// The ways to draw a section: variable density, wiggles, and three as red, green and blue.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "drawing/figure.hpp"
#include "drawing/section.hpp"

namespace gatherflow::drawing {

/// The magnitude that `percent` of the section's samples do not exceed. Zeros, as in a mute, are
/// not counted. It is 0 if all are zero.
double clip_level(const Section& section, double percent);

/// Where the scale ends unless the user chooses. A lone trace is not clipped.
double usual_clip(const Section& section, const Stream& stream, bool as_wiggles = false);

/// True if the samples of both can share a scale.
bool of_one_kind(const Stream& a, const Stream& b);

/// A scale that reaches `clip`, in the usual colours for the stream's samples.
ColourScale scale_for(const Stream& stream, double clip);

Chart density_chart(Section section, const ColourScale& scale);

/// A sample of `clip` reaches the next trace. Traces too dense to tell apart are merged.
Chart wiggle_chart(Section section, double clip);

/// The first trace alone, as a wiggle on an axis of its values that reaches past `clip`.
Chart trace_chart(Section section, const std::string& quantity, double clip);

struct BlendChannel {
  std::string label;
  Section section;
  double low = 0;  ///< the magnitude that is black
  double high = 1;
};

/// The sections' magnitudes as red, green and blue, on the axes of the first.
Chart blend_chart(std::array<BlendChannel, 3> channels);

/// Widens the axes of the charts that have the same label to one range.
void share_axes(std::vector<Chart>& charts);

}  // namespace gatherflow::drawing
