// Values by place: the rows of a table belong to places, and each trace gets a blend of those.
#pragma once

#include <atomic>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "formats/table.hpp"
#include "gatherflow/node.hpp"
#include "numerics/geometry/plane_weights.hpp"

namespace gatherflow {

/// Safe on any thread.
class Places {
 public:
  /// Those that can give a place.
  static std::vector<Column> columns();
  /// A table with the columns `values` too, in units that suit the input.
  static std::optional<NumberTable> read_table(const Value& parameter, std::string_view what,
                                               std::vector<Column> values, Plan& plan);
  static void require_units(const NumberTable& table, const Plan& plan);

  /// One place, for all traces.
  Places() = default;
  /// Warns of the table's columns that are not used.
  Places(const NumberTable& table, Notes& notes);

  std::size_t count() const { return count_; }
  /// Places count from 0, in the order of their numbers.
  std::size_t of_row(std::size_t row) const { return count_ == 1 ? 0 : place_of_row_[row]; }

  /// By the first of the table's kinds of place that the trace has too. Warns if it lies far from
  /// all of them.
  Blend at(const TraceHeader& header) const { return count_ == 1 ? Blend::only(0) : find(header); }

 private:
  /// One way to tell where a trace lies.
  struct Layout {
    std::vector<Key> keys;
    PlaneWeights weights;
  };

  void add_layout(const NumberTable& table, const std::vector<Key>& columns);
  Blend find(const TraceHeader& header) const;
  void warn_of_stray(const Layout& layout, bool is_set) const;

  std::size_t count_ = 1;
  std::vector<std::size_t> place_of_row_;
  std::vector<Layout> layouts_;
  std::string name_;
  Notes* notes_ = nullptr;
  std::unique_ptr<std::atomic<bool>> has_warned_ = std::make_unique<std::atomic<bool>>();
};

/// The error for a row that gives a place and a time again.
[[noreturn]] void refuse_repeat(const NumberTable& table, std::size_t row, std::string fault);

}  // namespace gatherflow
