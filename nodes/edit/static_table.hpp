// Static shifts from a table: by station, or by the headers that its columns name.
#pragma once

#include <string>
#include <vector>

#include "formats/table.hpp"
#include "gatherflow/node.hpp"
#include "gatherflow/numerics/point_index.hpp"

namespace gatherflow::edit {

/// Safe on any thread.
class StaticTable {
 public:
  /// It gives 0 until an estimate has been made.
  StaticTable(Plan& plan, const Value& parameter);

  /// In seconds. Throws DataError if a row is missing.
  double shift_of(const TraceHeader& header) const;

 private:
  /// One column of shifts, and the headers by which a trace finds its row.
  struct Term {
    std::vector<Key> keys;
    PointIndex places;
    std::vector<double> shifts;
  };

  void add_term(const NumberTable& table, const std::string& column,
                const std::vector<std::string>& labels, std::vector<Key> keys, double trace_end);

  std::string name_;
  std::vector<Term> terms_;
};

}  // namespace gatherflow::edit
