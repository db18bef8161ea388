// The file that `run --stats` writes.
#pragma once

#include <string>

#include "gatherflow/summary.hpp"

namespace gatherflow {

std::string statistics_json(const Summary& summary);

}  // namespace gatherflow
