#include "formats/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

#include "core/text.hpp"
#include "core/units.hpp"
#include "formats/table_heading.hpp"
#include "formats/table_lines.hpp"
#include "formats/text_file.hpp"

namespace gatherflow {
namespace {

constexpr std::size_t max_table_bytes = std::size_t{1} << 30U;
constexpr unsigned max_title_lines = 1000;

std::string excerpt(std::string_view text) {
  return "'" + printable(shortened(std::string(text), 60)) + "'";
}

bool starts_as_number(std::string_view line) {
  return is_number(line) || line.find_first_of("0123456789") == line.find_first_not_of("+-.");
}

// Finds a table's heading and its decimal mark, and then goes through its rows.
class TableScanner {
 public:
  TableScanner(std::string_view text, const std::string& name, std::span<const Column> columns)
      : name_(name), columns_(columns), body_(text) {
    find_heading(text);
    if (TableLines next = body_;
        next.next() && heading_.take_units(heading_.split(next.uncommented()))) {
      body_ = next;
    }
    check_heading();
    find_decimal_mark();
  }

  const TableHeading& heading() const { return heading_; }

  // Calls `visit(line number, cells)`, with a cell for each of the heading's.
  template <class Visit>
  void for_each_row(Visit visit) const {
    for (TableLines lines = body_; lines.next();) {
      if (lines.is_comment() || lines.text() == heading_text_) continue;
      require_short(lines);
      std::vector<std::string> cells = heading_.split(lines.text());
      const bool aligned = heading_.separator >= Separator::gaps;
      if (cells.size() > heading_.cells.size() ||
          (aligned && cells.size() < heading_.cells.size())) {
        fail(lines.number(),
             fmt::format("this row has {}, but the heading has {}{}", counted(cells.size(), "cell"),
                         heading_.cells.size(),
                         heading_.separator == Separator::comma
                             ? "; if numbers have commas in them, separate cells with semicolons"
                             : ""));
      }
      cells.resize(heading_.cells.size());
      visit(lines.number(), cells);
    }
  }

  double number(unsigned line, const std::string& cell, const Column& column) const {
    if (const std::optional<double> value = parse_number(cell, mark_)) return *value;
    if (cell.empty()) fail(line, fmt::format("this row has no {}", column.name));
    fail(line, fmt::format("{} is {}, which is not a number", column.name, excerpt(cell)));
  }

  [[noreturn]] void fail(unsigned line, const std::string& message) const {
    throw DataError(fmt::format("{}:{}: {}", name_, std::max(line, 1U), message));
  }

  unsigned heading_line() const { return heading_line_; }

 private:
  void require_short(const TableLines& lines) const {
    if (lines.text().size() <= TableLines::longest) return;
    fail(lines.number(), "this line is longer than " + format_bytes(TableLines::longest));
  }

  // The heading is the line that names the most columns before the numbers start, and of equals
  // the last, since a title may name them too.
  void find_heading(std::string_view text) {
    TableLines lines(text);
    std::optional<TableLines> before_numbers;
    for (TableLines before = lines; lines.next() && lines.number() <= max_title_lines;
         before = lines) {
      require_short(lines);
      TableHeading heading = TableHeading::of(lines.uncommented(), columns_);
      if (heading.named_count() > 0 && heading.named_count() >= heading_.named_count() &&
          !(lines.is_comment() && is_complete() && !heading_is_comment_)) {
        heading_ = std::move(heading);
        heading_text_ = lines.text();
        heading_line_ = lines.number();
        heading_is_comment_ = lines.is_comment();
        body_ = lines;
      } else if (!lines.is_comment() && is_complete() && is_row(lines.text())) {
        return;
      } else if (!before_numbers && starts_as_number(trimmed(lines.text()))) {
        before_numbers = before;
      }
    }
    if (is_complete()) return;
    if (before_numbers && heading_.named_count() == 0 &&
        std::ranges::count(columns_, true, &Column::required) == 1) {
      return take_as_one_column(*before_numbers);
    }
    refuse_heading();
  }

  bool is_complete() const {
    return heading_.named_count() > 0 && heading_.missing(columns_).empty();
  }

  bool is_row(std::string_view line) const {
    const std::size_t numbers = std::ranges::count_if(heading_.split(line), is_number);
    return numbers >= std::min<std::size_t>(2, heading_.named_count());
  }

  void take_as_one_column(const TableLines& start) {
    const Column& only = *std::ranges::find(columns_, true, &Column::required);
    heading_ = {Separator::tab, {{only.name, &only}}};
    heading_text_ = {};
    body_ = start;
    for (TableLines lines = start; lines.next();) {
      if (lines.is_comment() || trimmed(lines.text()).find_first_of(", ") == std::string_view::npos)
        continue;
      fail(lines.number(),
           fmt::format("{} may be one number or two; add a first row that names the "
                       "columns, such as '{}'",
                       excerpt(lines.text()), only.name));
    }
  }

  [[noreturn]] void refuse_heading() const {
    const std::vector<std::string> missing = heading_.missing(columns_);
    if (heading_.named_count() == 0) {
      fail(1, fmt::format("no row names the columns; start the table with a row such as '{}'",
                          join(missing, ",")));
    }
    std::vector<std::string> found;
    for (const TableHeading::Cell& cell : heading_.cells) found.push_back(excerpt(cell.text));
    found.resize(std::min<std::size_t>(found.size(), 20));
    fail(heading_line_, fmt::format("there is no column named {}; the heading has {}",
                                    list_in_words(missing, "or"), list_in_words(found, "and")));
  }

  void check_heading() const {
    for (const TableHeading::Cell& cell : heading_.cells) {
      if (cell.column == nullptr) continue;
      if (std::ranges::count(heading_.cells, cell.column, &TableHeading::Cell::column) > 1) {
        fail(heading_line_,
             fmt::format("two columns give {}; remove or rename one", cell.column->name));
      }
      if (find_unit(cell.column->quantity, cell.unit)) continue;
      constexpr std::array examples{"", "s or ms", "m, ft or km", "m/s, ft/s or km/s", "s or ms"};
      fail(heading_line_, fmt::format("the unit of {} is unknown; use {}", excerpt(cell.text),
                                      examples[static_cast<std::size_t>(cell.column->quantity)]));
    }
  }

  // One table has one decimal mark, so any number that shows it settles those like "1,500".
  void find_decimal_mark() {
    struct Example {
      unsigned line = 0;
      std::string cell;
    };
    std::optional<Example> certain;
    std::optional<Example> doubtful;
    const DecimalMark usual =
        heading_.separator == Separator::semicolon ? DecimalMark::comma : DecimalMark::point;
    mark_ = usual;
    for_each_row([&](unsigned line, const std::vector<std::string>& cells) {
      for (std::size_t i = 0; i < cells.size(); ++i) {
        const auto sign = heading_.cells[i].column ? mark_sign(cells[i]) : std::nullopt;
        if (!sign) continue;
        if (!sign->certain) {
          if (!doubtful && sign->mark != usual) doubtful = {line, cells[i]};
        } else if (!certain) {
          certain = {line, cells[i]};
          mark_ = sign->mark;
        } else if (sign->mark != mark_) {
          fail(line,
               fmt::format("{} has another decimal mark than {} on line {}; use one throughout",
                           excerpt(cells[i]), excerpt(certain->cell), certain->line));
        }
      }
    });
    if (certain || !doubtful) return;
    fail(doubtful->line,
         fmt::format("the mark in {} may start decimals or group thousands; save "
                     "the table without grouping, or with another number of decimals",
                     excerpt(doubtful->cell)));
  }

  const std::string& name_;
  std::span<const Column> columns_;
  TableHeading heading_;
  std::string_view heading_text_;
  unsigned heading_line_ = 0;
  bool heading_is_comment_ = false;
  TableLines body_;
  DecimalMark mark_ = DecimalMark::point;
};

// Dividing, not multiplying by 0.001, makes 700 ms the same double as 0.7 s.
double times_ten_to(double value, int power) {
  if (power == 0) return value;
  return power < 0 ? value / std::pow(10.0, -power) : value * std::pow(10.0, power);
}

std::optional<std::string> fault_of(double value, const Column& column) {
  if (!std::isfinite(value)) return column.name + " is too large";
  if (column.quantity != Column::Quantity::velocity) return std::nullopt;
  if (value <= 0) return fmt::format("{} is {:g}, but it must be positive", column.name, value);
  const std::optional<std::string> slip = velocity_slip(value);
  if (!slip) return std::nullopt;
  return fmt::format("{0} {1}, or head the column '{0} (km/s)'", column.name, *slip);
}

}  // namespace

NumberTable NumberTable::read(const std::filesystem::path& path, std::span<const Column> columns) {
  return parse(read_text_file(path, max_table_bytes), path, columns);
}

NumberTable NumberTable::parse(std::string_view text, std::string name,
                               std::span<const Column> columns) {
  NumberTable table;
  table.name_ = std::move(name);
  const TableScanner scanner(text, table.name_, columns);
  table.heading_line_ = scanner.heading_line();

  struct Origin {
    std::size_t cell;
    const Column& column;
    int power;
  };
  std::vector<Origin> origins;
  for (std::size_t i = 0; i < scanner.heading().cells.size(); ++i) {
    const auto& [heading, column, unit] = scanner.heading().cells[i];
    if (column != nullptr) {
      const TableUnit found = find_unit(column->quantity, unit).value_or(TableUnit{});
      origins.push_back({i, *column, found.power});
      table.columns_.push_back({column->name, !folded(unit).empty(), found.distance_unit});
    } else if (!heading.empty()) {
      table.other_headings_.push_back(heading);
    }
  }
  scanner.for_each_row([&](unsigned line, const std::vector<std::string>& cells) {
    for (std::size_t i = 0; i < origins.size(); ++i) {
      const auto& [cell, column, power] = origins[i];
      const double value = times_ten_to(scanner.number(line, cells[cell], column), power);
      if (const auto fault = fault_of(value, column)) scanner.fail(line, *fault);
      table.columns_[i].numbers.push_back(value);
    }
    table.lines_.push_back(line);
  });
  if (table.lines_.empty()) scanner.fail(scanner.heading_line(), "no rows follow the heading");
  return table;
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
      refuse(row, fmt::format("{0} {1}, or head the column '{0} (ms)'", column, *slip));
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
