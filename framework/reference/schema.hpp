// What `gatherflow schema` prints.
#pragma once

#include <string>

namespace gatherflow {

/// A JSON Schema (draft 7) for flow files, with every node type that is registered.
std::string flow_schema();

}  // namespace gatherflow
