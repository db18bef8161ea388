#include "formats/table_heading.hpp"

#include <algorithm>
#include <array>

namespace gatherflow {
namespace {

using Quantity = Column::Quantity;

struct UnitNames {
  Quantity quantity;
  TableUnit unit;
  std::string_view spellings;  ///< folded, each between spaces
};

constexpr std::array<UnitNames, 11> known_units{{
    {Quantity::time, {0}, " s sec secs second seconds stwt twts "},
    {Quantity::time, {-3}, " ms msec msecs millisecond milliseconds mstwt twtms "},
    {Quantity::time, {-6}, " us usec \u00B5s \u03BCs microsecond microseconds "},
    {Quantity::distance, {0, "m"}, " m metre metres meter meters "},
    {Quantity::distance, {0, "ft"}, " ft foot feet "},
    {Quantity::distance, {3, "m"}, " km "},
    {Quantity::distance, {3, "ft"}, " kft "},
    {Quantity::velocity, {0, "m"}, " ms ms1 msec mps "},
    {Quantity::velocity, {0, "ft"}, " fts fts1 ftsec fps feets "},
    {Quantity::velocity, {3, "m"}, " kms kms1 kmsec mms "},
    {Quantity::velocity, {3, "ft"}, " kfts ftms "},
}};

bool is_called(const Column& column, std::string_view name) {
  const std::string wanted = folded(name);
  const auto same = [&](const std::string& known) { return folded(known) == wanted; };
  return same(column.name) || std::ranges::any_of(column.aliases, same);
}

// "time", "Time (ms)", "time [ms]", and with a known unit also "time_ms" and "Time in ms".
TableHeading::Cell identify(std::string text, std::span<const Column> columns) {
  constexpr std::size_t longest_heading = 80;
  const std::string_view all = text;
  if (all.size() > longest_heading || folded(all).empty() || is_number(all))
    return {std::move(text)};
  const std::size_t bracket = std::min(all.find_first_of("(["), all.size());
  for (const Column& column : columns) {
    if (is_called(column, all.substr(0, bracket))) {
      return {text, &column, std::string(all.substr(bracket))};
    }
  }
  for (std::size_t at = 0; (at = all.find_first_of("_ /,-", at)) < bracket; ++at) {
    const std::string_view unit = all.substr(all.substr(at).starts_with(" in ") ? at + 4 : at + 1);
    for (const Column& column : columns) {
      if (column.quantity != Quantity::plain && is_called(column, all.substr(0, at)) &&
          find_unit(column.quantity, unit)) {
        return {text, &column, std::string(unit)};
      }
    }
  }
  return {std::move(text)};
}

bool is_aligned(Separator separator) {
  return separator == Separator::gaps || separator == Separator::spaces;
}

TableHeading cut_heading(std::string_view line, Separator separator,
                         std::span<const Column> columns) {
  std::vector<std::string> texts;
  for (std::string& text : split_cells(line, separator)) {
    const bool is_unit = is_aligned(separator) && (text.starts_with('(') || text.starts_with('['));
    if (is_unit && !texts.empty()) {
      texts.back() += " " + text;
    } else {
      texts.push_back(std::move(text));
    }
  }
  TableHeading heading{separator, {}};
  for (std::string& text : texts) heading.cells.push_back(identify(std::move(text), columns));
  return heading;
}

}  // namespace

TableHeading TableHeading::of(std::string_view line, std::span<const Column> columns) {
  using enum Separator;
  TableHeading best;
  for (const Separator separator : {tab, semicolon, comma, bar, gaps, spaces}) {
    TableHeading heading = cut_heading(line, separator, columns);
    if (separator == tab || heading.named_count() > best.named_count()) best = std::move(heading);
  }
  return best;
}

std::size_t TableHeading::named_count() const {
  return std::ranges::count_if(cells, [](const Cell& cell) { return cell.column != nullptr; });
}

std::vector<std::string> TableHeading::missing(std::span<const Column> columns) const {
  std::vector<std::string> names;
  for (const Column& column : columns) {
    if (column.required && std::ranges::count(cells, &column, &Cell::column) == 0) {
      names.push_back(column.name);
    }
  }
  return names;
}

bool TableHeading::has_its_numbers(const std::vector<std::string>& row) const {
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (cells[i].column != nullptr && (i >= row.size() || !is_number(row[i]))) return false;
  }
  return true;
}

std::vector<std::string> TableHeading::split(std::string_view line) const {
  std::vector<std::string> row = split_cells(line, separator);
  if (row.size() == cells.size() || (separator != Separator::tab && !is_aligned(separator))) {
    return row;
  }
  if (separator == Separator::tab && row.size() < cells.size() && has_its_numbers(row)) return row;
  // Columns that are aligned by eye mix tabs and spaces, and wide numbers narrow the gaps.
  for (const Separator other : {Separator::gaps, Separator::spaces}) {
    std::vector<std::string> recut = split_cells(line, other);
    if (recut.size() == cells.size()) return recut;
  }
  return row;
}

bool TableHeading::take_units(const std::vector<std::string>& row) {
  bool any_unit = false;
  for (std::size_t i = 0; i < std::min(row.size(), cells.size()); ++i) {
    if (cells[i].column == nullptr || folded(row[i]).empty()) continue;
    const Quantity quantity = cells[i].column->quantity;
    const bool is_plain = quantity == Quantity::plain;
    if (is_plain ? parse_number(row[i], DecimalMark::point).has_value()
                 : !find_unit(quantity, row[i])) {
      return false;
    }
    any_unit = any_unit || !is_plain;
  }
  if (!any_unit || (is_aligned(separator) && row.size() != cells.size())) return false;
  for (std::size_t i = 0; i < std::min(row.size(), cells.size()); ++i) {
    if (!folded(row[i]).empty()) cells[i].unit = row[i];
  }
  return true;
}

std::optional<TableUnit> find_unit(Column::Quantity quantity, std::string_view unit) {
  const std::string spelling = folded(unit);
  if (quantity == Quantity::plain || spelling.empty()) return TableUnit{};
  const bool in_header = quantity == Quantity::header_time;
  for (const UnitNames& known : known_units) {
    if (known.quantity == (in_header ? Quantity::time : quantity) &&
        known.spellings.find(" " + spelling + " ") != std::string_view::npos) {
      return TableUnit{known.unit.power + (in_header ? 3 : 0), known.unit.distance_unit};
    }
  }
  return std::nullopt;
}

}  // namespace gatherflow
