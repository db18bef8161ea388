#include "gatherflow/error.hpp"

#include <system_error>

namespace gatherflow {
namespace {

std::string one_line_each(const std::vector<Diagnostic>& diagnostics) {
  std::string lines;
  for (const Diagnostic& diagnostic : diagnostics) {
    lines += (lines.empty() ? "" : "\n") + to_string(diagnostic);
  }
  return lines;
}

}  // namespace

std::string to_string(const Location& location) {
  std::string text = location.file;
  if (location.line > 0) text += ":" + std::to_string(location.line);
  if (location.column > 0) text += ":" + std::to_string(location.column);
  return text;
}

std::string to_string(const Diagnostic& diagnostic) {
  const std::string place = to_string(diagnostic.where);
  return place.empty() ? diagnostic.message : place + ": " + diagnostic.message;
}

FlowError::FlowError(std::vector<Diagnostic> diagnostics)
    : Error(one_line_each(diagnostics)), diagnostics_(std::move(diagnostics)) {}

FlowError::FlowError(Location where, std::string message)
    : FlowError(std::vector<Diagnostic>{{std::move(where), std::move(message)}}) {}

SystemError::SystemError(const std::string& message, int error_number)
    : Error(message + ": " + std::generic_category().message(error_number)) {}

}  // namespace gatherflow
