#include "edit/header_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "core/own_headers.hpp"
#include "core/scalars.hpp"
#include "core/text.hpp"
#include "formats/column_names.hpp"
#include "numerics/simd/scratch.hpp"

namespace gatherflow::edit {
namespace {

bool label_is_less(std::span<const double> a, std::span<const double> b) {
  return std::ranges::lexicographical_compare(a, b);
}

NumberTable read_header_columns(const std::string& path, const std::vector<Key>& match) {
  std::vector<Column> columns;
  for (const Key key : all_known_keys()) {
    const bool matched = std::ranges::count(match, key) > 0;
    if (!matched && (key == keys::ns || key == keys::dt)) continue;
    columns.push_back(matched ? label_column(key, Column::Need::required) : header_column(key));
  }
  return NumberTable::read(path, columns);
}

}  // namespace

HeaderTable::HeaderTable(const std::string& path, std::vector<Key> match, Plan& plan)
    : path_(path), match_(std::move(match)) {
  const NumberTable table = read_header_columns(path, match_);
  table.require_distance_unit(plan.input().distance_unit);
  for (const Key key : all_known_keys()) {
    if (table.has(key.name) && std::ranges::count(match_, key) == 0) keys_.push_back(key);
  }
  // Scalars come first, since they give meaning to the values that follow.
  std::stable_partition(keys_.begin(), keys_.end(), is_scalar);
  std::vector<std::string> faults;
  for (const std::string& heading : table.other_headings()) {
    faults.push_back(unknown_header(heading));
    plan.notes().warn(fmt::format("{}: a column is not used: {}", path, faults.back()));
  }
  if (keys_.empty()) {
    faults.insert(faults.begin(), "no column names a header to set");
    throw DataError(fmt::format("{}: {}", path, join(faults, "; ")));
  }

  labels_ = Matrix<double>(table.row_count(), match_.size());
  for (std::size_t k = 0; k < match_.size(); ++k) {
    const std::vector<double>& values = table[match_[k].name];
    for (std::size_t row = 0; row < values.size(); ++row) labels_[row][k] = values[row];
  }
  for (const Key key : keys_) columns_.push_back(table[key.name]);

  order_.resize(labels_.rows());
  std::iota(order_.begin(), order_.end(), 0);
  std::ranges::stable_sort(order_, label_is_less, [this](std::size_t row) { return label(row); });
  for (std::size_t i = 0; i < order_.size(); ++i) {
    const std::size_t row = order_[i];
    if (i > 0 && std::ranges::equal(label(order_[i - 1]), label(row))) {
      table.refuse(row, fmt::format("a duplicate row for {}; the first is on line {}",
                                    describe(label(row)), table.where(order_[i - 1]).line));
    }
    try {
      const OwnHeaderScope scope;
      TraceHeader trial{};
      for (std::size_t k = 0; k < keys_.size(); ++k) trial.set(keys_[k], columns_[k][row]);
    } catch (const DataError& error) {
      table.refuse(row, error.what());
    }
  }
}

std::string HeaderTable::describe(std::span<const double> label) const {
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < match_.size(); ++i) {
    parts.push_back(fmt::format("{} {}", match_[i].name, label[i]));
  }
  return join(parts, ", ");
}

std::size_t HeaderTable::row_of(const TraceHeader& header) const {
  thread_local Scratch<double> scratch;
  const std::span<double> wanted = scratch.room(match_.size());
  std::ranges::transform(match_, wanted.begin(), [&](Key key) { return header.get(key); });
  const auto found = std::ranges::partition_point(
      order_, [&](std::size_t row) { return label_is_less(label(row), wanted); });
  if (found == order_.end() || !std::ranges::equal(label(*found), wanted)) {
    throw DataError(fmt::format("{} has no row for {}", path_, describe(wanted)));
  }
  return *found;
}

}  // namespace gatherflow::edit
