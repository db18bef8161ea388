// Demultiplexed SEG-D, revisions 0 to 3: a file of one record or of many.
#pragma once

#include <memory>

#include "formats/recording.hpp"

namespace gatherflow::segd {

/// True of a storage unit label, and of a general header.
bool starts(ByteWindow& bytes);

/// Reads the headers of every record. A given `dt` chooses among the channel sets' intervals if it
/// is one of them, and overrides them otherwise.
Layout survey(ByteWindow& bytes, const LayoutHints& hints);

std::unique_ptr<Recording> open(const Layout& layout);

}  // namespace gatherflow::segd
