// Gives whatever a node throws one of the public types, and says where it happened.
#pragma once

#include <string>

namespace gatherflow {

/// Call in a catch block. Throws the current exception again with `place` before its message.
/// FlowError and Cancelled pass unchanged, and what is not a SystemError becomes a DataError.
[[noreturn]] void rethrow_at(const std::string& place);

/// Calls `action`, and `place` only if that throws.
template <class Action, class Place>
decltype(auto) blame(const Action& action, const Place& place) {
  try {
    return action();
  } catch (...) {
    rethrow_at(place());
  }
}

}  // namespace gatherflow
