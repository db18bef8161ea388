// SEG-2, which engineering seismographs write: one record, with its headers as lines of text.
#pragma once

#include <memory>

#include "formats/recording.hpp"

namespace gatherflow::seg2 {

bool starts(ByteWindow& bytes);

/// Reads every trace's header. A given `dt` overrides their intervals.
Layout survey(ByteWindow& bytes, const LayoutHints& hints);

std::unique_ptr<Recording> open(const Layout& layout);

}  // namespace gatherflow::seg2
