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
  };

  Separator separator = Separator::tab;
  std::vector<Cell> cells;

  /// The line as a heading, cut by the separator under which it names the most columns.
  static TableHeading of(std::string_view line, std::span<const Column> columns);

  std::size_t named_count() const;
  /// The names of the required columns that it lacks.
  std::vector<std::string> missing(std::span<const Column> columns) const;
  /// The cells of a row under this heading.
  std::vector<std::string> split(std::string_view line) const;
  /// If the row holds nothing but units, takes them and returns true.
  bool take_units(const std::vector<std::string>& row);
};

/// The power of ten that turns a value in `unit` into seconds, or into the survey's distance unit.
/// Nothing if that is no unit of the quantity.
std::optional<int> unit_power(Column::Quantity quantity, std::string_view unit);

}  // namespace gatherflow
