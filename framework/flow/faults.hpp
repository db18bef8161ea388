// Collects a flow's faults, so that the user sees them all at once.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "gatherflow/error.hpp"

namespace gatherflow {

class Faults {
 public:
  void add(Location where, std::string message);
  void add(const FlowError& error);

  std::size_t count() const { return diagnostics_.size(); }
  /// Throws a FlowError with each distinct fault, in the order of the files' lines.
  void throw_if_any() const;

 private:
  std::vector<Diagnostic> diagnostics_;
};

}  // namespace gatherflow
