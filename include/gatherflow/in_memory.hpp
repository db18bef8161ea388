// Gathers that a program holds between flows. Each function keeps their attachments, and the values
// of a flow's own headers.
#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include "gatherflow/gather.hpp"
#include "gatherflow/stream.hpp"

#pragma GCC visibility push(default)
namespace gatherflow {

/// The chosen traces, with no samples.
Gather headers_of(const Gather& gather, std::span<const std::size_t> traces);

/// The gather with a value of `key` for each trace. Coordinates get one scalar, and so do
/// elevations. Throws DataError if a value does not fit.
Gather with_column(const Gather& gather, Key key, std::span<const double> values);

/// The gather's headers on other samples. With an `owner` these are adopted where they can be, and
/// without one they are copied. Throws DataError if one is NaN or infinite.
Gather with_samples(const Gather& gather, Panel<const float> samples, double dt,
                    std::shared_ptr<const void> owner = nullptr);

struct Provenance {
  Stream stream = {};           ///< that the gathers came from, if any
  bool has_new_headers = true;  ///< so that the stream's keys and geometry may not hold
  bool is_whole = true;         ///< false if more gathers will follow
};

/// What `read` would find out about a file of these gathers, for `Flow::feed`. The gather keys are
/// the stream's if they hold. Otherwise a section has none, and other gathers have `cdp`, `iline`
/// with `xline`, or `fldr`. Throws DataError if there is no gather, or more than one time axis.
Stream stream_of(std::span<const Gather> gathers, Provenance provenance = {});

}  // namespace gatherflow
#pragma GCC visibility pop
