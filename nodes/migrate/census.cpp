#include "migrate/census.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace gatherflow::migrate {
namespace {

// In bins, from a bin to a midpoint in it. A crooked line may have tens.
constexpr double odd_scatter = 25;
constexpr double most_scatter = 150;

std::string bin_name(const Binning& binning, const BinPlace& bin) {
  if (binning.keys.empty()) return fmt::format("trace {}", bin.numbers[0] + 1);
  std::string name = fmt::format("{} {}", binning.keys[0].name, bin.numbers[0]);
  if (binning.keys.size() > 1) name += fmt::format(", {} {}", binning.keys[1].name, bin.numbers[1]);
  return name;
}

void require_sound_places(const Census& census, const Cell& cell, const Binning& binning) {
  constexpr double smallest_doubtful_bin = 3;  // below it, the bytes rather hold line numbers
  const double size = longer_side(cell);
  if (size == 0) refuse_missing_coordinates("most bins have the same coordinates as the next");
  if (census.is_doubtful && size < smallest_doubtful_bin)
    refuse_missing_coordinates("the traces have no coordinates");
  for (const std::size_t bin : census.unplaced) {
    if (std::abs(census.places[bin].place) > size)  // the origin is a place too
      refuse_missing_coordinates(bin_name(binning, census.places[bin]) + " has no coordinates");
  }
}

void check_scatter(const Census& census, const Cell& cell, const Binning& binning, Notes& notes) {
  const double size = longer_side(cell);
  if (census.scatter <= odd_scatter * size) return;
  const std::string fault = fmt::format(
      "a midpoint of {} lies {:.0f} from its bin, though the bins are {:.3g} apart; mend the "
      "coordinates or the bins' numbers with a headers node, or name their headers in bins",
      bin_name(binning, census.places[census.most_scattered]), census.scatter, size);
  if (census.scatter > most_scatter * size) throw DataError(fault);
  notes.warn(fault + ", unless the line is that crooked");
}

void warn_of_odd_cells(const Cell& cell, Notes& notes) {
  constexpr double widest_bin = 350;
  constexpr double narrowest_bin = 0.01;
  const double size = longer_side(cell);
  if (is_plane(cell) && size * size > longest_cell * area_of(cell)) {
    notes.warn(fmt::format(
        "the lines are {:.0f} apart, too far for a volume; if they are separate lines, select one "
        "at a time",
        size));
  } else if (size > widest_bin) {
    notes.warn(fmt::format(
        "the bins are {:.0f} apart, so little will move; if they are not, mend scalco or give "
        "spacing",
        size));
  } else if (size < narrowest_bin) {
    notes.warn(fmt::format(
        "the bins are only {:.2g} apart; if the coordinates are degrees, project them onto a map",
        size));
  }
}

bool are_unbinned_gathers(const Census& census, const Binning& binning) {
  return binning.keys.empty() && !census.offsets.empty() &&
         census.offsets.rbegin()->first > 2 * census.offsets.begin()->first;
}

void check_offsets_of_bins(const Census& census, const Cell& cell, const Binning& binning,
                           Notes& notes) {
  if (census.without_azimuth && is_plane(cell)) {
    throw DataError(fmt::format(
        "{} has offsets, but no sources and receivers, which a volume needs before stack; set sx, "
        "sy, gx and gy with a headers node and give no spacing, or for a stack set offset = 0",
        bin_name(binning, census.places[*census.without_azimuth])));
  }
  if (census.offsets.empty()) return;
  const std::int64_t most = census.offsets.rbegin()->first;
  if (census.most_recorded > 1 && most == 0) {
    notes.warn(fmt::format(
        "a bin has up to {} traces, all with the offset 0, so they are averaged as stacked traces; "
        "if they have moveout, set offset with a headers node",
        census.most_recorded));
  }
  if (census.most_recorded > 1) return;
  if (are_unbinned_gathers(census, binning)) {
    throw DataError(
        "the traces have offsets, but no bins, or only one; number the midpoints in cdp, or in "
        "iline and xline, with a headers node");
  }
  if (most == 0) return;
  notes.warn(fmt::format(
      "each bin has one trace, with an offset of up to {}, which is taken to have its moveout; if "
      "they are a stack, set offset = 0 with a headers node",
      most));
}

void warn_of_a_stray_bin(const Census& census, const Cell& cell, const Binning& binning,
                         Notes& notes) {
  const std::vector<BinPlace>& bins = census.places;
  const auto are_far = [&](std::size_t one, std::size_t other) {
    return std::abs(bins[one].place - bins[other].place) > odd_scatter * longer_side(cell);
  };
  for (std::size_t i = 1; i + 1 < bins.size(); ++i) {
    if (!are_far(i - 1, i) || !are_far(i, i + 1) || are_far(i - 1, i + 1)) continue;
    notes.warn(fmt::format("{} lies {:.0f} from the bins beside it; look at its coordinates",
                           bin_name(binning, bins[i]),
                           std::abs(bins[i].place - bins[i - 1].place)));
    return;
  }
}

// Such a line may cross a bin of the grid twice, and need not run in the order of its numbers.
void refuse_line_across_a_grid(const Census& census, const Cell& cell, const Binning& binning) {
  if (is_plane(cell) || binning.are_keys_given || !binning.has_cdp) return;
  const std::array<double, 2> steps = number_steps(census.places);
  if (steps[0] == 0 || steps[1] == 0) return;
  throw DataError(
      "iline and xline both vary, but along one line; name the header that counts its bins, as in "
      "bins = \"cdp\"");
}

}  // namespace

void Census::add(const BinSummary& summary) {
  const BinSummary::Facts& facts = summary.facts;
  const BinPlace::Origin origin = facts.origin;
  if (origin == BinPlace::Origin::unknown && !summary.offsets.empty())
    unplaced.push_back(places.size());
  if (facts.without_azimuth > 0 && !without_azimuth) without_azimuth = places.size();
  if (facts.scatter > scatter) most_scattered = places.size();
  scatter = std::max(scatter, facts.scatter);
  most_recorded = std::max(most_recorded, facts.recorded);
  is_doubtful = is_doubtful || facts.is_doubtful;
  states_offsets = states_offsets || facts.states_offsets != 0;
  for (const std::int32_t offset : summary.offsets) ++offsets[offset];
  if (places.empty()) first_lines = facts.lines;
  for (std::size_t i = 0; i < 2; ++i)
    lines_vary[i] = lines_vary[i] || facts.lines[i] != first_lines[i];
  folds.push_back(static_cast<std::uint32_t>(summary.offsets.size()));
  places.push_back({facts.place, facts.numbers, origin});
}

bool Census::is_stack(const Binning& binning) const {
  return most_recorded <= 1 && !states_offsets && !are_unbinned_gathers(*this, binning);
}

void refuse_missing_coordinates(const std::string& fault) {
  throw DataError(
      fault +
      "; set cdpx and cdpy, or sx, sy, gx and gy, with a headers node, or give spacing, "
      "the distance from bin to bin");
}

void check_geometry(const Census& census, const Cell& cell, const Binning& binning, Notes& notes) {
  refuse_line_across_a_grid(census, cell, binning);
  check_offsets_of_bins(census, cell, binning, notes);
  if (!binning.spacing) require_sound_places(census, cell, binning);
  if (binning.are_keys_guessed && binning.keys.size() < 2 && !is_plane(cell) &&
      census.lines_vary == std::array{true, true})
    refuse_guessed_keys("iline and xline both vary");
  check_scatter(census, cell, binning, notes);
  warn_of_a_stray_bin(census, cell, binning, notes);
  warn_of_odd_cells(cell, notes);
}

}  // namespace gatherflow::migrate
