// Header values from a table, such as a survey's geometry.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "gatherflow/node.hpp"

namespace gatherflow::edit {

class HeaderTable {
 public:
  /// Refuses repeated rows and values that their headers cannot hold. Warns of unknown headings.
  HeaderTable(const std::string& path, std::vector<Key> match, Plan& plan);

  const std::vector<Key>& match() const { return match_; }
  /// The headers that it sets.
  const std::vector<Key>& keys() const { return keys_; }

  /// The values of the k-th of `keys`, in every row.
  std::span<const double> column(std::size_t k) const { return columns_[k]; }
  /// The row that matches the header. Throws DataError if there is none.
  std::size_t row_of(const TraceHeader& header) const;

 private:
  std::span<const double> label(std::size_t row) const { return labels_[row]; }
  std::string describe(std::span<const double> label) const;

  std::string path_;
  std::vector<Key> match_;
  std::vector<Key> keys_;
  Matrix<double> labels_;  ///< each row's values of `match_`
  std::vector<std::vector<double>> columns_;
  std::vector<std::size_t> order_;  ///< of the rows, by label
};

}  // namespace gatherflow::edit
