// Finds a table's heading and its decimal mark, and then goes through its rows.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "formats/table_heading.hpp"
#include "formats/table_lines.hpp"

namespace gatherflow {

/// Quoted, shortened and safe to print.
std::string excerpt(std::string_view text);

/// Every fault is a DataError that starts "NAME:LINE: ". The arguments must outlive it.
class TableScanner {
 public:
  using Visit = std::function<void(unsigned line, const std::vector<std::string>& cells)>;

  TableScanner(std::string_view text, const std::string& name, std::span<const Column> columns);

  const TableHeading& heading() const { return heading_; }
  unsigned heading_line() const { return heading_line_; }

  /// Each row has a cell for each of the heading's.
  void for_each_row(const Visit& visit) const;
  double number(unsigned line, const std::string& cell, const Column& column) const;
  [[noreturn]] void fail(unsigned line, const std::string& message) const;

 private:
  void require_short(const TableLines& lines) const;
  void find_heading(std::string_view text);
  bool is_complete() const;
  bool is_row(std::string_view line) const;
  void take_as_one_column(const TableLines& start);
  [[noreturn]] void refuse_heading() const;
  void drop_unfit_spares();
  void check_heading() const;
  void find_decimal_mark();

  const std::string& name_;
  std::span<const Column> columns_;
  TableHeading heading_;
  std::string_view heading_text_;
  unsigned heading_line_ = 0;
  bool heading_is_comment_ = false;
  TableLines body_;
  DecimalMark mark_ = DecimalMark::point;
};

}  // namespace gatherflow
