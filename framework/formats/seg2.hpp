// SEG-2, which engineering seismographs write: one record, with its headers as lines of text.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "formats/recording.hpp"

namespace gatherflow::seg2 {

bool starts(ByteWindow& bytes);

/// Reads every trace's header. `dt` overrides their intervals.
Layout survey(ByteWindow& bytes, std::optional<double> dt);

std::unique_ptr<Recording> open(const Layout& layout);

}  // namespace gatherflow::seg2
