// The node that calls a function of the program.
#pragma once

#include "gatherflow/flow.hpp"
#include "gatherflow/registry.hpp"

namespace gatherflow {

NodeType function_type(Flow::Function function);

}  // namespace gatherflow
