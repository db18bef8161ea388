// The row of a table that names its columns.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "formats/table.hpp"
#include "formats/table_cells.hpp"

namespace gatherflow {

struct TableHeading {
  struct Cell {
    std::string text;
    const Column* column = nullptr;  ///< null if no column has that name
    std::string unit = {};
    std::size_t rank = 0;  ///< 0 under the column's own name, and more under each alias
  };

  Separator separator = Separator::tab;
  std::vector<Cell> cells;

  /// The line as a heading. Of the separators that also cut `row`, or else of all, it takes the one
  /// under which it names the most columns.
  static TableHeading of(std::string_view line, std::string_view row,
                         std::span<const Column> columns);

  std::size_t named_count() const;
  /// The names of the required columns that it lacks.
  std::vector<std::string> missing(std::span<const Column> columns) const;
  /// True if the row has a number under each name.
  bool has_its_numbers(const std::vector<std::string>& row) const;
  /// The cells of a row under this heading.
  std::vector<std::string> split(std::string_view line) const;
  /// If the row holds nothing but units, takes them and returns true.
  bool take_units(const std::vector<std::string>& row);
};

struct TableUnit {
  int power = 0;  ///< of ten, which turns a value into the quantity's own unit
  std::string_view distance_unit = {};  ///< "m", "ft" or empty
};

/// Nothing if that is no unit of the quantity.
std::optional<TableUnit> find_unit(Column::Quantity quantity, std::string_view unit);

}  // namespace gatherflow
