#include "edit/static_table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "common/given_table.hpp"
#include "core/own_headers.hpp"
#include "core/text.hpp"
#include "formats/column_names.hpp"

namespace gatherflow::edit {
namespace {

// Coordinates may have been rounded to whole units on both axes. Numbers differ by 1 or more.
constexpr double farthest_match = 0.75;

std::vector<Column> static_columns() {
  using enum Column::Need;
  using enum Column::Quantity;
  std::vector<Column> columns{
      {"shift", {"static", "statics", "time", "delay"}, time, optional},
      {"source", {"sourceshift", "sourcestatic", "shotstatic"}, time, optional},
      {"receiver", {"receivershift", "receiverstatic", "groupstatic"}, time, optional},
      {"x", {"easting"}, distance, optional},
      {"y", {"northing"}, distance, optional},
      {"source_traces", {"sourcetraces"}, plain, spare},
      {"receiver_traces", {"receivertraces"}, plain, spare}};
  for (const Key key : all_known_keys()) columns.push_back(header_column(key));
  return columns;
}

}  // namespace

StaticTable::StaticTable(Plan& plan, const Value& parameter) {
  const std::optional<NumberTable> table =
      given_table(plan, parameter, "statics", static_columns());
  if (!table) return;
  name_ = table->where(0).file;
  table->require_distance_unit(plan.input().distance_unit);
  table->warn_of_others(plan.notes());
  std::vector<Key> keys;
  std::vector<std::string> labels;
  for (const Key key : all_known_keys()) {
    if (!table->has(key.name)) continue;
    keys.push_back(key);
    labels.emplace_back(key.name);
  }

  const double end = plan.input().time.end() - plan.input().time.start;
  const bool has_ends = table->has("source") || table->has("receiver");
  const bool has_place = table->has("x") || table->has("y");
  if (table->has("shift") && !has_ends && !has_place && !keys.empty() && keys.size() <= most_axes) {
    add_term(*table, "shift", labels, keys, end);
  } else if (has_ends && table->has("x") && !table->has("shift") && keys.empty()) {
    labels = table->has("y") ? std::vector<std::string>{"x", "y"} : std::vector<std::string>{"x"};
    if (table->has("source")) add_term(*table, "source", labels, {keys::sx, keys::sy}, end);
    if (table->has("receiver")) add_term(*table, "receiver", labels, {keys::gx, keys::gy}, end);
  } else {
    throw DataError(fmt::format(
        "{}: give it the columns x, y, source and receiver; or shift, and up to four headers that "
        "tell a trace's row, such as fldr, or gx and gy",
        name_));
  }
}

void StaticTable::add_term(const NumberTable& table, const std::string& column,
                           const std::vector<std::string>& labels, std::vector<Key> keys,
                           double trace_end) {
  table.require_seconds(column, trace_end);
  keys.resize(labels.size());
  std::vector<Point> places(table.row_count());
  for (std::size_t axis = 0; axis < labels.size(); ++axis) {
    for (std::size_t row = 0; row < places.size(); ++row)
      places[row][axis] = table[labels[axis]][row];
  }
  const Term& term =
      terms_.emplace_back(Term{std::move(keys), {places, labels.size()}, table[column]});
  for (std::size_t row = 0; row < places.size(); ++row) {
    const std::size_t first = term.places.nearest(places[row]).index;
    if (term.shifts[first] == term.shifts[row]) continue;
    table.refuse(row, fmt::format("line {} gives the same {} another {}", table.where(first).line,
                                  list_in_words(labels, "and"),
                                  column == "shift" ? column : column + " shift"));
  }
}

double StaticTable::shift_of(const TraceHeader& header) const {
  double sum = 0;
  for (const Term& term : terms_) {
    Point place{};
    std::ranges::transform(term.keys, place.begin(), [&](Key key) { return header.get(key); });
    const Neighbour row = term.places.nearest(place);
    if (row.squared_distance > farthest_match * farthest_match) {
      std::vector<std::string> parts;
      for (const Key key : term.keys)
        parts.push_back(fmt::format("{} {}", key.name, header.get(key)));
      throw DataError(fmt::format("{} has no row for {}", name_, join(parts, ", ")));
    }
    sum += term.shifts[row.index];
  }
  return sum;
}

}  // namespace gatherflow::edit
