// A table that a parameter gives: as a file, or as `{ from = "NODE" }`.
#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "formats/table.hpp"

namespace gatherflow {

bool is_estimate(const Value& parameter);

/// `what` is the estimate that the node must offer. Nothing until that has been made.
std::optional<NumberTable> given_table(Plan& plan, const Value& parameter, std::string_view what,
                                       std::span<const Column> columns);

}  // namespace gatherflow
