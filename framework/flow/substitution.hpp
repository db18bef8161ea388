// Puts a flow's parameters in the place of "${name}".
#pragma once

#include <cstddef>

#include "gatherflow/value.hpp"

namespace gatherflow {

/// "${name}" alone becomes the parameter's value, and inside longer text its text. "$${" stands
/// for "${". What is put in is not searched again, and its bytes are taken from `room`.
/// Throws FlowError.
Value substitute(const Value& value, const Table& params, std::size_t& room);

/// The members' names, for suggestions.
std::vector<std::string> names_of(const Table& table);

}  // namespace gatherflow
