// Stores a stream's coordinates, or its elevations, under one scalar, and tells of what that costs.
#pragma once

#include <atomic>
#include <span>

#include "core/scalars.hpp"
#include "edit/expression.hpp"

namespace gatherflow::edit {

/// It is told at planning what will be stored. Writing is safe on any thread.
class ScaledWriter {
 public:
  explicit ScaledWriter(Key::Scale scale) : scale_(scale) {}

  Key::Scale scale() const { return scale_; }

  /// Numbers that a user has written, whose every digit counts.
  void expect(Key key, std::span<const double> values);
  void expect(Key key, const Expression& expression);
  /// The flow sets the scalar itself.
  void keep_scalar() { keeps_scalar_ = true; }

  void write(std::span<TraceHeader> headers, std::span<const FieldValues> fields,
             Notes& notes) const;

 private:
  int decimals_for(std::span<const TraceHeader> headers, std::span<const FieldValues> fields) const;

  Key::Scale scale_;
  int decimals_ = 0;
  double largest_given_ = 0;
  bool has_given_numbers_ = false;
  bool refines_own_values_ = false;  ///< as (sx + gx) / 2 adds a decimal to theirs
  bool keeps_scalar_ = false;
  mutable std::atomic<int> first_scalar_ = 0;
};

}  // namespace gatherflow::edit
