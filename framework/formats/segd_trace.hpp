// The header of a SEG-D trace, as that of SEG-Y.
#pragma once

#include <cstddef>

#include "formats/segd_record.hpp"

namespace gatherflow::segd {

struct TraceFacts {
  unsigned sensor = 0;
  bool has_lost_stations = false;  ///< they have fractions, or are too large for their headers
};

/// Throws DataError unless the trace is like the first of its set. Only if the file
/// `has_components` does `trid` tell the sensors apart.
TraceFacts decode_trace_header(ByteWindow& bytes, const Record& record, const ChannelSet& set,
                               std::size_t channel, bool has_components, TraceHeader& header);

}  // namespace gatherflow::segd
