// A parameter's type in words, for messages and for the reference.
#pragma once

#include <string>

#include "gatherflow/parameter.hpp"

namespace gatherflow {

/// "a time in seconds, above 0".
std::string describe(const Type& type);

}  // namespace gatherflow
