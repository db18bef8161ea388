// What is printed after a run: time by node, the nodes' results and the files written.
#pragma once

#include <string>

#include "gatherflow/summary.hpp"

namespace gatherflow::cli {

std::string closing_table(const Summary& summary);

}  // namespace gatherflow::cli
