#include "formats/table_scanner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "core/text.hpp"
#include "core/units.hpp"

namespace gatherflow {
namespace {

constexpr unsigned max_title_lines = 1000;

bool starts_as_number(std::string_view line) {
  return is_number(line) || line.find_first_of("0123456789") == line.find_first_not_of("+-.");
}

// The first of the next few lines that may be a row; units may come before it.
std::string_view row_after(TableLines lines) {
  for (int tries = 0; tries < 4 && lines.next(); ++tries) {
    const std::string_view text = lines.text();
    if (!lines.is_comment() && text.size() <= TableLines::longest &&
        text.find_first_of("0123456789") != std::string_view::npos) {
      return text;
    }
  }
  return {};
}

}  // namespace

std::string excerpt(std::string_view text) {
  return "'" + printable(shortened(std::string(text), 60)) + "'";
}

TableScanner::TableScanner(std::string_view text, const std::string& name,
                           std::span<const Column> columns)
    : name_(name), columns_(columns), body_(text) {
  find_heading(text);
  if (TableLines next = body_;
      next.next() && heading_.take_units(heading_.split(next.uncommented()))) {
    body_ = next;
  }
  drop_unfit_spares();
  check_heading();
  find_decimal_mark();
}

void TableScanner::for_each_row(const Visit& visit) const {
  for (TableLines lines = body_; lines.next();) {
    if (lines.is_comment() || lines.text() == heading_text_) continue;
    require_short(lines);
    std::vector<std::string> cells = heading_.split(lines.text());
    const bool aligned = heading_.separator >= Separator::gaps;
    if (cells.size() > heading_.cells.size() || (aligned && cells.size() < heading_.cells.size())) {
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

double TableScanner::number(unsigned line, const std::string& cell, const Column& column) const {
  if (const std::optional<double> value = parse_number(cell, mark_)) return *value;
  if (cell.empty()) fail(line, fmt::format("this row has no {}", column.name));
  fail(line, fmt::format("{} is {}, which is not a number", column.name, excerpt(cell)));
}

void TableScanner::fail(unsigned line, const std::string& message) const {
  throw DataError(fmt::format("{}:{}: {}", name_, std::max(line, 1U), message));
}

void TableScanner::require_short(const TableLines& lines) const {
  if (lines.text().size() <= TableLines::longest) return;
  fail(lines.number(), "this line is longer than " + format_bytes(TableLines::longest));
}

// The heading is the line that names the most columns before the numbers start, and of equals
// the last, since a title may name them too.
void TableScanner::find_heading(std::string_view text) {
  TableLines lines(text);
  std::optional<TableLines> before_numbers;
  for (TableLines before = lines; lines.next() && lines.number() <= max_title_lines;
       before = lines) {
    require_short(lines);
    TableHeading heading = TableHeading::of(lines.uncommented(), row_after(lines), columns_);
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
      std::ranges::count(columns_, Column::Need::required, &Column::need) == 1) {
    return take_as_one_column(*before_numbers);
  }
  refuse_heading();
}

bool TableScanner::is_complete() const {
  return heading_.named_count() > 0 && heading_.missing(columns_).empty();
}

bool TableScanner::is_row(std::string_view line) const {
  const std::size_t numbers = std::ranges::count_if(heading_.split(line), is_number);
  return numbers >= std::min<std::size_t>(2, heading_.named_count());
}

void TableScanner::take_as_one_column(const TableLines& start) {
  const Column& only = *std::ranges::find(columns_, Column::Need::required, &Column::need);
  heading_ = {Separator::tab, {{only.name, &only}}};
  heading_text_ = {};
  body_ = start;
  for (TableLines lines = start; lines.next();) {
    if (lines.is_comment() || trimmed(lines.text()).find_first_of(", ") == std::string_view::npos)
      continue;
    fail(lines.number(), fmt::format("{} may be one number or two; add a first row that names the "
                                     "columns, such as '{}'",
                                     excerpt(lines.text()), only.name));
  }
}

void TableScanner::refuse_heading() const {
  const std::vector<std::string> missing = heading_.missing(columns_);
  if (heading_.named_count() == 0) {
    fail(1, fmt::format("no row names the columns; start the table with a row such as '{}'",
                        join(missing, ",")));
  }
  std::vector<std::string> found;
  for (const TableHeading::Cell& cell : heading_.cells) found.push_back(excerpt(cell.text));
  found.resize(std::min<std::size_t>(found.size(), 20));
  const auto is_depth = [](const std::string& name) { return folded(name).starts_with("depth"); };
  const bool is_by_depth = std::ranges::count(columns_, "velocity", &Column::name) > 0 &&
                           std::ranges::count(missing, "time") > 0 &&
                           std::ranges::any_of(found, is_depth);
  fail(heading_line_, fmt::format("there is no column named {}; the heading has {}{}",
                                  list_in_words(missing, "or"), list_in_words(found, "and"),
                                  is_by_depth ? depth_advice : ""));
}

void TableScanner::drop_unfit_spares() {
  const std::vector<TableHeading::Cell> named = heading_.cells;
  std::vector<std::size_t> spares;
  for (std::size_t i = 0; i < named.size(); ++i) {
    const Column* column = named[i].column;
    if (column == nullptr || column->need != Column::Need::spare) continue;
    if (find_unit(column->quantity, named[i].unit) &&
        std::ranges::count(named, column, &TableHeading::Cell::column) == 1) {
      spares.push_back(i);
    } else {
      heading_.cells[i].column = nullptr;
    }
  }
  if (spares.empty()) return;
  for_each_row([&](unsigned /*line*/, const std::vector<std::string>& cells) {
    for (const std::size_t i : spares) {
      if (!is_number(cells[i])) heading_.cells[i].column = nullptr;
    }
  });
}

void TableScanner::check_heading() const {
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
void TableScanner::find_decimal_mark() {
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
        fail(line, fmt::format("{} has another decimal mark than {} on line {}; use one throughout",
                               excerpt(cells[i]), excerpt(certain->cell), certain->line));
      }
    }
  });
  if (certain || !doubtful) return;
  fail(doubtful->line, fmt::format("the mark in {} may start decimals or group thousands; save "
                                   "the table without grouping, or with another number of decimals",
                                   excerpt(doubtful->cell)));
}

}  // namespace gatherflow
