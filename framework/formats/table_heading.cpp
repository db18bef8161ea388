#include "formats/table_heading.hpp"

#include <algorithm>
#include <array>
#include <utility>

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

bool means_number(std::string_view word) {
  constexpr std::array<std::string_view, 6> words{"no", "nr", "num", "number", "id", "index"};
  return std::ranges::count(words, word) > 0;
}

// "CDP No." and "CDP_ID" rank after every name that is whole.
std::optional<std::size_t> rank_of(const Column& column, std::string_view name) {
  const std::string wanted = folded(name);
  const std::size_t names = column.aliases.size() + 1;
  std::optional<std::size_t> numbered;
  for (std::size_t rank = 0; rank < names; ++rank) {
    const std::string known = folded(rank == 0 ? column.name : column.aliases[rank - 1]);
    if (known == wanted) return rank;
    if (!numbered && column.quantity == Quantity::plain && wanted.starts_with(known) &&
        means_number(std::string_view(wanted).substr(known.size()))) {
      numbered = names + rank;
    }
  }
  return numbered;
}

// "time", "Time (ms)", "time [ms]", and with a known unit also "time_ms" and "Time in ms".
TableHeading::Cell identify(std::string text, std::span<const Column> columns) {
  constexpr std::size_t longest_heading = 80;
  const std::string_view all = text;
  if (all.size() > longest_heading || folded(all).empty() || is_number(all))
    return {std::move(text)};
  const std::size_t bracket = std::min(all.find_first_of("(["), all.size());
  for (const Column& column : columns) {
    if (const auto rank = rank_of(column, all.substr(0, bracket))) {
      return {text, &column, std::string(all.substr(bracket)), *rank};
    }
  }
  for (std::size_t at = 0; (at = all.find_first_of("_ /,-", at)) < bracket; ++at) {
    const std::string_view unit = all.substr(all.substr(at).starts_with(" in ") ? at + 4 : at + 1);
    for (const Column& column : columns) {
      if (column.quantity == Quantity::plain || !find_unit(column.quantity, unit)) continue;
      if (const auto rank = rank_of(column, all.substr(0, at))) {
        return {text, &column, std::string(unit), *rank};
      }
    }
  }
  return {std::move(text)};
}

void drop_outranked(std::vector<TableHeading::Cell>& cells) {
  for (TableHeading::Cell& cell : cells) {
    const auto is_better = [&](const TableHeading::Cell& other) {
      return other.column == cell.column && other.rank < cell.rank;
    };
    if (std::ranges::any_of(cells, is_better)) cell.column = nullptr;
  }
}

bool is_aligned(Separator separator) {
  return separator == Separator::gaps || separator == Separator::spaces;
}

// With `joins_numbers`, "CDP No." is one heading.
TableHeading cut_heading(std::string_view line, Separator separator, bool joins_numbers,
                         std::span<const Column> columns) {
  std::vector<std::string> texts;
  for (std::string& text : split_cells(line, separator)) {
    const bool is_unit = is_aligned(separator) && (text.starts_with('(') || text.starts_with('['));
    const bool is_tail = joins_numbers && means_number(folded(text));
    if ((is_unit || is_tail) && !texts.empty()) {
      texts.back() += " " + text;
    } else {
      texts.push_back(std::move(text));
    }
  }
  TableHeading heading{separator, {}};
  for (std::string& text : texts) heading.cells.push_back(identify(std::move(text), columns));
  drop_outranked(heading.cells);
  return heading;
}

bool suits(const TableHeading& heading, std::string_view row) {
  const std::vector<std::string> cells = split_cells(row, heading.separator);
  const std::size_t least = is_aligned(heading.separator) ? heading.cells.size() : 2;
  return heading.named_count() > 0 && cells.size() >= least &&
         cells.size() <= heading.cells.size() && heading.has_its_numbers(cells);
}

}  // namespace

TableHeading TableHeading::of(std::string_view line, std::string_view row,
                              std::span<const Column> columns) {
  using enum Separator;
  TableHeading best = cut_heading(line, tab, false, columns);
  const auto merit = [&](const TableHeading& heading) {
    return std::pair(suits(heading, row), heading.named_count());
  };
  const auto consider = [&](TableHeading heading) {
    if (merit(heading) > merit(best)) best = std::move(heading);
  };
  for (const Separator separator : {semicolon, comma, bar, gaps, spaces}) {
    consider(cut_heading(line, separator, false, columns));
  }
  consider(cut_heading(line, spaces, true, columns));
  return best;
}

std::size_t TableHeading::named_count() const {
  return std::ranges::count_if(cells, [](const Cell& cell) { return cell.column != nullptr; });
}

std::vector<std::string> TableHeading::missing(std::span<const Column> columns) const {
  std::vector<std::string> names;
  for (const Column& column : columns) {
    if (column.need == Column::Need::required &&
        std::ranges::count(cells, &column, &Cell::column) == 0) {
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
