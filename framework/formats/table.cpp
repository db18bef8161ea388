#include "formats/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "core/text.hpp"
#include "core/units.hpp"
#include "formats/other_formats.hpp"
#include "formats/table_scanner.hpp"
#include "formats/text_file.hpp"

namespace gatherflow {
namespace {

// Dividing, not multiplying by 0.001, makes 700 ms the same double as 0.7 s.
double times_ten_to(double value, int power) {
  if (power == 0) return value;
  return power < 0 ? value / std::pow(10.0, -power) : value * std::pow(10.0, power);
}

std::optional<std::string> fault_of(double value, const Column& column, bool has_heading) {
  if (!std::isfinite(value)) return column.name + " is too large";
  if (column.quantity != Column::Quantity::velocity) return std::nullopt;
  if (value <= 0) return fmt::format("{} is {:g}, but it must be positive", column.name, value);
  const std::optional<std::string> slip = velocity_slip(value);
  if (!slip) return std::nullopt;
  if (!has_heading) return column.name + " " + *slip;
  return fmt::format("{0} {1}, or head the column '{0} (km/s)'", column.name, *slip);
}

}  // namespace

NumberTable NumberTable::read(const std::filesystem::path& path, std::span<const Column> columns) {
  return parse_or_name(read_text_file(path, max_table_bytes), path, columns);
}

NumberTable NumberTable::parse_or_name(std::string_view text, const std::string& name,
                                       std::span<const Column> columns) {
  try {
    return parse(text, name, columns);
  } catch (const DataError&) {
    const std::optional<std::string> other = other_table_format(text);
    if (!other) throw;
    throw DataError(fmt::format(
        "{}:1: {}, which cannot serve here; give a table with named columns, such as CSV", name,
        *other));
  }
}

NumberTable NumberTable::parse(std::string_view text, std::string name,
                               std::span<const Column> columns) {
  NumberTable table;
  table.name_ = std::move(name);
  const TableScanner scanner(text, table.name_, columns);
  table.heading_line_ = scanner.heading_line();

  struct ColumnSource {
    std::size_t cell;
    const Column& column;
    int power;
  };
  std::vector<ColumnSource> origins;
  for (std::size_t i = 0; i < scanner.heading().cells.size(); ++i) {
    const auto& [heading, column, unit, rank] = scanner.heading().cells[i];
    if (column != nullptr) {
      const TableUnit found = find_unit(column->quantity, unit).value_or(TableUnit{});
      origins.push_back({i, *column, found.power});
      const bool is_spare = column->need == Column::Need::spare;
      table.columns_.push_back(
          {column->name, !folded(unit).empty(), is_spare ? "" : found.distance_unit});
    } else {
      table.others_.push_back({i, heading});
    }
  }
  scanner.for_each_row([&](unsigned line, const std::vector<std::string>& cells) {
    for (std::size_t i = 0; i < origins.size(); ++i) {
      const auto& [cell, column, power] = origins[i];
      const double value = times_ten_to(scanner.number(line, cells[cell], column), power);
      if (const auto fault = fault_of(value, column, true)) scanner.fail(line, *fault);
      table.columns_[i].numbers.push_back(value);
    }
    for (Other& other : table.others_) other.see(cells[other.cell], table.lines_.size());
    table.lines_.push_back(line);
  });
  if (table.lines_.empty()) scanner.fail(scanner.heading_line(), "no rows follow the heading");
  return table;
}

void NumberTable::add_column(const Column& column, std::vector<double> values) {
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (const auto fault = fault_of(values[row], column, false)) refuse(row, *fault);
  }
  columns_.push_back({.name = column.name, .numbers = std::move(values)});
}

void NumberTable::Other::see(const std::string& text, std::size_t row) {
  if (row == 0) first_cell = text;
  varies = varies || text != first_cell;
  counts_rows = counts_rows && text == std::to_string(first_cell == "1" ? row + 1 : row);
}

std::vector<std::string> NumberTable::other_headings() const {
  std::vector<std::string> headings;
  for (const Other& other : others_) {
    if (!other.heading.empty()) headings.push_back(other.heading);
  }
  return headings;
}

std::optional<std::string> NumberTable::doubt_about_others() const {
  constexpr std::size_t most_named = 20;
  std::vector<std::string> names;
  for (const Other& other : others_) {
    // pandas and R number the rows in a column with no name.
    if (!other.varies || (other.heading.empty() && other.counts_rows)) continue;
    names.push_back(other.heading.empty() ? std::to_string(other.cell + 1)
                                          : excerpt(other.heading));
    if (names.size() == most_named) break;
  }
  if (names.empty()) return std::nullopt;
  return fmt::format("{} {} {} not used", names.size() == 1 ? "column" : "columns",
                     list_in_words(names, "and"), names.size() == 1 ? "is" : "are");
}

void NumberTable::warn_of_others(Notes& notes) const {
  const std::optional<std::string> doubt = doubt_about_others();
  if (!doubt) return;
  std::vector<std::string> used;
  for (const Values& column : columns_) used.push_back(column.name);
  notes.warn(fmt::format("{}:{}: {}, only {}; rename it if it gives the place or the time", name_,
                         heading_line_, *doubt, list_in_words(used, "and")));
}

const NumberTable::Values* NumberTable::find(std::string_view column) const {
  const auto found = std::ranges::find(columns_, column, &Values::name);
  return found == columns_.end() ? nullptr : &*found;
}

const NumberTable::Values& NumberTable::require(std::string_view column) const {
  if (const Values* values = find(column)) return *values;
  throw std::logic_error(fmt::format("{} has no column '{}'", name_, column));
}

bool NumberTable::has(std::string_view column) const { return find(column) != nullptr; }

const std::vector<double>& NumberTable::operator[](std::string_view column) const {
  return require(column).numbers;
}

void NumberTable::refuse(std::size_t row, const std::string& message) const {
  throw DataError(to_string(Diagnostic{where(row), message}));
}

void NumberTable::require_seconds(std::string_view column, double trace_end) const {
  const Values& times = require(column);
  if (times.unit_stated) return;
  for (std::size_t row = 0; row < row_count(); ++row) {
    if (const std::optional<std::string> slip = time_slip(times.numbers[row], trace_end)) {
      const std::string heading =
          heading_line_ > 0 ? fmt::format(", or head the column '{} (ms)'", column) : "";
      refuse(row,
             fmt::format("{} {}{}{}", column, *slip, heading, has("velocity") ? depth_advice : ""));
    }
  }
}

void NumberTable::require_distance_unit(std::string_view survey_unit) const {
  for (const Values& column : columns_) {
    if (survey_unit.empty()) survey_unit = column.distance_unit;
    if (column.distance_unit.empty() || column.distance_unit == survey_unit) continue;
    throw DataError(fmt::format(
        "{}:{}: {} is headed with {}, but the survey's distances are in {}; convert the column, "
        "or drop the unit from its heading if the numbers suit the survey as they are",
        name_, heading_line_, column.name, column.distance_unit == "m" ? "metres" : "feet",
        survey_unit == "m" ? "metres" : "feet"));
  }
}

}  // namespace gatherflow
