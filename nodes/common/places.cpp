#include "common/places.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <iterator>
#include <map>

#include "common/given_table.hpp"
#include "core/positions.hpp"
#include "core/stream_facts.hpp"
#include "core/text.hpp"
#include "formats/column_names.hpp"

namespace gatherflow {
namespace {

using KeySet = std::vector<Key>;

constexpr std::array bin_keys{keys::iline, keys::xline, keys::cdp};
constexpr std::array spare_keys{keys::cdpx, keys::cdpy, keys::fldr, keys::ep, keys::sp};

// In lengths of the diagonal of the table's places.
constexpr double far_off = 0.25;  // a trace beyond this gets a warning
constexpr double unrelated = 2;   // beyond this, its header is taken to count something else

bool varies(const NumberTable& table, Key key) {
  if (!table.has(key.name)) return false;
  const std::vector<double>& values = table[key.name];
  return std::ranges::count(values, values.front()) != std::ssize(values);
}

// Of each set, the keys whose columns vary; no set is left empty.
std::vector<KeySet> varying(const NumberTable& table, std::vector<KeySet> sets) {
  for (KeySet& set : sets) std::erase_if(set, [&](Key key) { return !varies(table, key); });
  std::erase(sets, KeySet{});
  return sets;
}

MapPoint point_of_row(const NumberTable& table, const KeySet& set, std::size_t row) {
  return {table[set[0].name][row], set.size() > 1 ? table[set[1].name][row] : 0};
}

struct Numbering {
  std::vector<std::size_t> of_row;
  std::size_t count = 1;
};

Numbering number_places(const NumberTable& table, const KeySet& set) {
  const auto label = [&](std::size_t row) {
    const MapPoint point = point_of_row(table, set, row);
    return std::pair(point.real(), point.imag());
  };
  std::map<std::pair<double, double>, std::size_t> numbers;
  for (std::size_t row = 0; row < table.row_count(); ++row) numbers[label(row)];
  Numbering numbering{{}, 0};
  for (auto& [place, number] : numbers) number = numbering.count++;
  for (std::size_t row = 0; row < table.row_count(); ++row)
    numbering.of_row.push_back(numbers[label(row)]);
  return numbering;
}

MapPoint point_of_trace(const TraceHeader& header, const KeySet& set) {
  if (set[0].scale == Key::Scale::none) {
    return {header.get(set[0]), set.size() > 1 ? header.get(set[1]) : 0};
  }
  const MapPoint place = place_of_trace(header).value_or(0);
  if (set.size() > 1) return place;
  return set[0] == keys::cdpx ? place.real() : place.imag();
}

std::string names_of(const KeySet& set) {
  std::vector<std::string> names;
  for (const Key key : set) names.emplace_back(key.name);
  return list_in_words(names, "and");
}

}  // namespace

std::vector<Column> Places::columns() {
  std::vector<Column> all;
  for (const Key key : bin_keys) all.push_back(label_column(key, Column::Need::optional));
  for (const Key key : spare_keys) all.push_back(label_column(key, Column::Need::spare));
  return all;
}

std::optional<NumberTable> Places::read_table(const Value& parameter, std::string_view what,
                                              std::vector<Column> values, Plan& plan) {
  std::ranges::move(columns(), std::back_inserter(values));
  std::optional<NumberTable> table = given_table(plan, parameter, what, values);
  if (table) require_units(*table, plan);
  return table;
}

void Places::require_units(const NumberTable& table, const Plan& plan) {
  if (table.has("time")) table.require_seconds("time", recorded_times(plan.input())[1]);
  table.require_distance_unit(plan.input().distance_unit);
}

Places::Places(const NumberTable& table, Notes& notes)
    : name_(table.where(0).file), notes_(&notes) {
  table.warn_of_others(notes);
  // Some packages count cdp along each inline.
  const std::vector<KeySet> bins =
      varying(table, {{keys::iline, keys::xline}, {keys::cdp}, {keys::iline, keys::cdp}});
  const std::vector<KeySet> spares =
      varying(table, {{keys::cdpx, keys::cdpy}, {keys::fldr}, {keys::ep}, {keys::sp}});
  for (const KeySet& set : bins.empty() ? spares : bins) {
    Numbering numbering = number_places(table, set);
    if (numbering.count <= count_) continue;
    count_ = numbering.count;
    place_of_row_ = std::move(numbering.of_row);
  }
  for (const KeySet& set : bins) add_layout(table, set);
  for (const KeySet& set : spares) add_layout(table, set);
}

void Places::add_layout(const NumberTable& table, const KeySet& columns) {
  std::vector<MapPoint> points(count_);
  for (std::size_t row = 0; row < table.row_count(); ++row)
    points[of_row(row)] = point_of_row(table, columns, row);
  for (std::size_t row = 0; row < table.row_count(); ++row) {
    if (points[of_row(row)] == point_of_row(table, columns, row)) continue;
    notes_->warn(fmt::format("{}:{}: rows of one place differ in {}, which is not used", name_,
                             table.where(row).line, names_of(columns)));
    return;
  }
  if (number_places(table, columns).count != count_) return;
  layouts_.push_back({columns, PlaneWeights(points)});
  // Before revision 1 gave shot points a field of their own, they were kept in ep.
  if (columns[0] == keys::sp) layouts_.push_back({{keys::ep}, PlaneWeights(points)});
}

Blend Places::find(const TraceHeader& header) const {
  struct Trial {
    const Layout* layout = nullptr;
    Blend blend;
    double beyond = 0;  ///< in diagonals
    bool is_set = false;
  };
  Trial best;
  for (const Layout& layout : layouts_) {
    const MapPoint point = point_of_trace(header, layout.keys);
    const auto [blend, distance] = layout.weights.at(point);
    const double diagonal =
        std::sqrt(std::norm(layout.weights.highest() - layout.weights.lowest()));
    const Trial trial{&layout, blend, distance / diagonal, point != 0.0};
    const bool serves = trial.is_set && trial.beyond <= unrelated;
    if (serves || best.layout == nullptr || (trial.is_set && !best.is_set)) best = trial;
    if (serves) break;
  }

  if (best.beyond > (best.is_set ? far_off : 0) && !header.is_marked_dead())
    warn_of_stray(*best.layout, best.is_set);
  return best.blend;
}

void Places::warn_of_stray(const Layout& layout, bool is_set) const {
  if (has_warned_->exchange(true)) return;
  const MapPoint low = layout.weights.lowest();
  const MapPoint high = layout.weights.highest();
  std::string range = fmt::format("{} {} to {}", layout.keys[0].name, low.real(), high.real());
  if (layout.keys.size() > 1) {
    range += fmt::format(" and {} {} to {}", layout.keys[1].name, low.imag(), high.imag());
  }
  notes_->warn(fmt::format(
      "{}: the table covers {}, but some traces {}; they get the values of its nearest place",
      name_, range, is_set ? "lie far outside that" : "have no " + names_of(layout.keys)));
}

void refuse_repeat(const NumberTable& table, std::size_t row, std::string fault) {
  fault += "; keep one, or tell them apart by cdp, by iline and xline, or by x and y";
  if (const auto doubt = table.doubt_about_others()) fault += fmt::format(" ({})", *doubt);
  table.refuse(row, fault);
}

}  // namespace gatherflow
