// What `gatherflow graph` prints.
#pragma once

#include <string>

#include "gatherflow/flow.hpp"

namespace gatherflow {

/// The flow in Graphviz DOT. Its files need not exist. Throws FlowError for any other fault.
std::string flow_as_dot(const Flow& flow);

}  // namespace gatherflow
