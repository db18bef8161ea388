#include "migrate/survey.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "migrate/census.hpp"
#include "numerics/support/quantile.hpp"

namespace gatherflow::migrate {
namespace {

constexpr std::size_t most_automatic_classes = 64;

Cell place_in_sequence(std::span<BinPlace> places, const Binning& binning) {
  std::vector<BinPlace> in_sequence(places.begin(), places.end());
  for (std::size_t i = 0; binning.keys.size() > 1 && i < places.size(); ++i)
    in_sequence[i].numbers = {static_cast<std::int32_t>(i)};
  const Cell cell = settle_in_sequence(in_sequence);
  for (std::size_t i = 0; i < places.size(); ++i) places[i].place = in_sequence[i].place;
  return cell;
}

Cell place_by_spacing(std::span<BinPlace> places, const std::array<double, 2>& spacing) {
  const std::array<double, 2> steps = number_steps(places);
  const std::array<Place, 2> sides{spacing[0], Place(0, spacing[1])};
  std::vector<Place> cell;
  for (std::size_t axis = 0; axis < 2; ++axis) {
    if (steps[axis] == 0) continue;
    cell.push_back(sides[axis]);
    for (BinPlace& bin : places) bin.place += sides[axis] * (bin.numbers[axis] / steps[axis]);
  }
  if (cell.empty()) throw DataError("all the traces lie in one bin; it takes a line of them");
  return {cell[0], cell.size() > 1 ? cell[1] : 0};
}

Cell place_by_coordinates(Census& census, const Binning& binning) {
  const auto known = std::ranges::count_if(census.places, is_known);
  if (census.places.size() == 1)
    throw DataError("all the traces lie in one bin; it takes a line of them, numbered in cdp");
  if (known < 2) refuse_missing_coordinates("the traces have no coordinates");
  if (!numbers_span_a_plane(census.places)) return place_in_sequence(census.places, binning);
  if (const std::optional<Cell> cell = settle_on_grid(census.places)) return *cell;
  if (census.is_doubtful) refuse_missing_coordinates("the traces have no coordinates");
  throw DataError(
      "the coordinates do not follow the bins' numbers as those of a grid do; mend them, give "
      "spacing, or for a line set bins = \"cdp\"");
}

OffsetClasses classes_of(const Census& census, const Binning& binning) {
  if (!binning.offset_step) {
    const std::size_t fold = census.most_recorded > 1 ? quantile_of(census.folds, 0.9) : 1;
    return OffsetClasses::evenly_filled(census.offsets,
                                        std::clamp<std::size_t>(fold, 1, most_automatic_classes));
  }
  OffsetClasses classes = OffsetClasses::in_steps(census.offsets, *binning.offset_step);
  if (classes.count() <= most_classes) return classes;
  throw DataError(fmt::format(
      "offset_step = {:g} makes {} classes of the offsets up to {}; make it larger, for at most {}",
      *binning.offset_step, classes.count(), census.offsets.rbegin()->first, most_classes));
}

}  // namespace

Survey::Survey(Finish& surveyed, Output spool, const Binning& binning)
    : uses_coordinates(!binning.spacing) {
  const auto is_bin = [](const BinSummary::Facts& facts) { return facts.auxiliary < facts.traces; };
  Census census;
  std::uint64_t position = 0;
  surveyed.read(spool, [&](RecordReader record) {
    BinSummary summary(record);
    const std::uint64_t first = std::exchange(position, position + summary.facts.traces);
    if (!is_bin(summary.facts)) return;
    if (binning.keys.empty()) summary.facts.numbers = {static_cast<std::int32_t>(bins.size())};
    bins.push_back({first, summary.facts.traces, summary.facts.typical});
    earliest_start = std::min(earliest_start, summary.facts.earliest_start);
    latest_start = std::max(latest_start, summary.facts.latest_start);
    census.add(summary);
  });
  if (bins.empty()) return;

  is_stack = census.is_stack(binning);
  if (is_stack) census.offsets = {};
  const Cell cell = binning.spacing ? place_by_spacing(census.places, *binning.spacing)
                                    : place_by_coordinates(census, binning);
  check_geometry(census, cell, binning, surveyed);
  classes = classes_of(census, binning);
  if (!census.offsets.empty()) longest_offset = census.offsets.rbegin()->first + 1.0;

  // With one trace in a bin, zeros are data: an impulse among them is not to fill a hole.
  std::vector<ClassSet> filled;
  std::vector<Place> places;
  surveyed.read(spool, [&](RecordReader record) {
    const BinSummary summary(record);
    if (!is_bin(summary.facts)) return;
    places.push_back(census.places[places.size()].place);
    if (summary.facts.origin != BinPlace::Origin::unknown)
      scatter =
          std::max(scatter, summary.facts.scatter + std::abs(places.back() - summary.facts.place));
    ClassSet& set = filled.emplace_back();
    if (census.most_recorded == 1 && summary.facts.recorded == 1) set.set();
    for (const std::int32_t offset : summary.offsets) set.set(classes.of(offset));
  });
  census = {};
  map.emplace(std::move(places), std::move(filled), cell);
}

}  // namespace gatherflow::migrate
