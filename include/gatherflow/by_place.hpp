// A parameter whose value may change with time and from place to place, as velocities do.
#pragma once

#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "gatherflow/node.hpp"
#include "gatherflow/numerics/blend.hpp"
#include "gatherflow/parameter.hpp"

#pragma GCC visibility push(default)
namespace gatherflow {

/// Linear between its times and places, and constant beyond them. Safe on any thread.
class ValuesByPlace {
 public:
  /// Whether a table must have a column of times.
  enum class Times : std::uint8_t { optional, required };

  /// For the declaration: one `value`, a list of [time, value], a table's file, or an estimate.
  static Type type(const Type& value);

  /// A table has the values under the heading `column`, and places as docs/tables.md describes.
  /// Its faults are DataErrors that name the line. The values' range is not checked. An estimate
  /// must be offered under the name `column`, and is 1 throughout until it has been made.
  ValuesByPlace(Plan& plan, const Value& parameter, std::string_view column,
                Times times = Times::optional);

  /// Traces with equal places have equal values. Warns if the trace lies far from the table's.
  Blend place_of(const TraceHeader& header) const;
  /// The value at each sample.
  std::vector<double> at(const Blend& place, const TimeAxis& time) const;

 private:
  struct Functions;
  std::shared_ptr<const Functions> functions_;
};

}  // namespace gatherflow
#pragma GCC visibility pop
