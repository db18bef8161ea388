#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

#include "formats/table.hpp"
#include "formats/text_file.hpp"
#include "targets.hpp"

namespace gatherflow::test {

void exercise_table(std::string_view input) {
  using enum Column::Quantity;
  static const std::array<std::vector<Column>, 3> choices{{
      {{"cdp", {"cmp"}, plain, Column::Need::optional},
       {"time", {"twt"}, time},
       {"velocity", {}, velocity}},
      {{"time", {}, time, Column::Need::optional}, {"amplitude"}},
      {{"fldr"}, {"tracf"}, {"sx", {}, distance, Column::Need::spare}},
  }};
  if (input.empty()) return;
  const auto& columns = choices[static_cast<unsigned char>(input.front()) % choices.size()];
  try {
    const NumberTable table =
        NumberTable::parse(decode_text(std::string(input.substr(1)), "table"), "table", columns);
    for (const Column& column : columns) {
      if (column.need != Column::Need::required && !table.has(column.name)) continue;
      const std::vector<double>& values = table[column.name];
      if (values.empty() || values.size() != table.row_count() ||
          !std::ranges::all_of(values, [](double x) { return std::isfinite(x); })) {
        throw std::logic_error("a column lacks a finite number for some row");
      }
    }
    if (table.has("time")) table.require_seconds("time", 4);
  } catch (const DataError& error) {
    if (!std::string_view(error.what()).starts_with("table")) throw;
  }
}

}  // namespace gatherflow::test
