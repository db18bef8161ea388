// Header values from a table, such as a survey's geometry.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "gatherflow/node.hpp"

namespace gatherflow::edit {

/// Scalars come first, since they give meaning to the values that follow.
bool is_set_before(Key a, Key b);

class HeaderTable {
 public:
  /// Refuses repeated rows and values that their headers cannot hold. Warns of unknown headings.
  HeaderTable(const std::string& path, std::vector<Key> match, Plan& plan);

  const std::vector<Key>& match() const { return match_; }
  /// The headers that it sets.
  const std::vector<Key>& keys() const { return keys_; }

  /// Copies the row that matches `from` into `to`. Throws DataError if there is none.
  void apply(const TraceHeader& from, TraceHeader& to) const;

 private:
  std::span<const double> label(std::size_t row) const { return rows_[row].first(match_.size()); }
  std::string describe(std::span<const double> label) const;
  void copy_row(std::size_t row, TraceHeader& to) const;

  std::string path_;
  std::vector<Key> match_;
  std::vector<Key> keys_;
  Matrix<double> rows_;             ///< the values of `match_`, then those of `keys_`
  std::vector<std::size_t> order_;  ///< of the rows, by label
};

}  // namespace gatherflow::edit
