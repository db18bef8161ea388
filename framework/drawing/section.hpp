// Sections: traces with the axes to draw them on, reduced to a size that a picture can use.
#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "drawing/axis.hpp"
#include "gatherflow/gather.hpp"
#include "gatherflow/stream.hpp"

namespace gatherflow::drawing {

struct Section {
  Matrix<float> traces;           ///< one a row; a value that is not finite is left blank
  std::vector<double> positions;  ///< of the traces on `x`; they only rise or only fall
  double start = 0;               ///< of each trace's first sample on `y`
  double step = 1;
  Axis x;
  Axis y;
  std::vector<Attachments::Mark> marks = {};
  bool is_envelope = false;

  /// The median distance between neighbouring traces; 1 for a single trace.
  double spacing() const;
  /// Makes `x` span the traces, and `margin` spacings more at each end.
  void span_traces(double margin);
};

/// Hands the same gathers to its argument each time that it is called.
using GatherSource = std::function<void(const std::function<void(const Gather&)>&)>;

/// It may give nothing. `source` must outlive it.
GatherSource without_auxiliary(const GatherSource& source);

struct SectionOptions {
  std::optional<Key> key = {};  ///< along x; if absent, the first telling header that is in order
  std::optional<std::array<double, 2>> time = {};
  /// Beyond these, traces or samples are smoothed and thinned, so that memory is bounded.
  std::size_t most_traces = 3000;
  std::size_t most_samples = 3000;
  /// The height of the picture, if it may show the envelope of traces that oscillate too fast for
  /// its pixels, which would average them away.
  std::optional<std::size_t> pixel_rows = {};
};

inline constexpr std::size_t usual_pixel_rows = 800;

/// The source must give at least one trace. It is read two or three times. Auxiliary traces are
/// left out, unless there are no others.
Section make_section(const GatherSource& source, const Stream& stream,
                     const SectionOptions& options = {});
Section make_section(const Gather& gather, const Stream& stream,
                     const SectionOptions& options = {});

/// The stream as its section shows it.
Stream as_drawn(Stream stream, const Section& section);

/// "Offset (m)", "CDP", or a less common header's own name.
std::string header_label(Key key, const Stream& stream);

}  // namespace gatherflow::drawing
