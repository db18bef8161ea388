// The `time` parameter of `plot` and `compare`.
#pragma once

#include <array>
#include <optional>
#include <span>

#include "gatherflow/node.hpp"

namespace gatherflow::display {

using Interval = std::array<double, 2>;

/// The parameter's two numbers, if it is present.
std::optional<Interval> interval_of(const Value& parameter);

/// Refuses times that the traces of an input do not reach.
void require_on_traces(const Plan& plan, std::string_view parameter, const Interval& times);

/// The samples of one trace that lie in the window; all of them if there is none.
std::span<const float> samples_within(const Gather& gather, std::size_t trace,
                                      const std::optional<Interval>& window);

}  // namespace gatherflow::display
