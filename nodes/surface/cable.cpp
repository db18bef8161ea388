#include "surface/cable.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/positions.hpp"
#include "surface/numerics/stations.hpp"

namespace gatherflow::surface {
namespace {

std::vector<double> offsets_of(const Gather& gather, std::span<const std::size_t> traces) {
  const std::vector<double> all = exact_offsets(gather.headers());
  std::vector<double> offsets;
  std::vector<MapPoint> spans;
  for (const std::size_t i : traces) {
    offsets.push_back(all[i]);
    const TraceHeader& header = gather.header(i);
    spans.push_back(midpoint_of(header) && !has_angles(header) ? ends_of(header).span() : 0);
  }
  // The coordinates tell what the header leaves out: the offsets, or a split spread's signs.
  const MapPoint direction = principal_axis(spans);
  const auto ahead = [&](MapPoint span) { return along(span, direction); };
  const bool are_unset = std::ranges::count(offsets, 0.0) == std::ssize(offsets);
  const bool lack_signs =
      std::ranges::min(offsets) >= 0 && std::ranges::min(offsets) < std::ranges::max(offsets) &&
      ahead(std::ranges::min(spans, {}, ahead)) * ahead(std::ranges::max(spans, {}, ahead)) < 0;
  for (std::size_t i = 0; i < spans.size() && (are_unset || lack_signs); ++i)
    offsets[i] = are_unset ? ahead(spans[i]) : std::copysign(offsets[i], ahead(spans[i]));
  return offsets;
}

}  // namespace

std::optional<Cable> cable_of(const Gather& gather, std::span<const std::size_t> traces,
                              Notes& notes) {
  constexpr double least_extent = 1;      // of offsets that are not all the same
  constexpr double most_straying = 0.12;  // of the spacing, rms
  constexpr std::size_t most_cells = 16;  // for each trace
  std::vector<double> offsets = offsets_of(gather, traces);
  const auto [least, most] = std::ranges::minmax(offsets);
  if (most - least <= least_extent) return std::nullopt;
  Cable cable{.spacing = station_spacing(offsets), .is_end_on = least * most >= 0};
  if (most - least > cable.spacing * static_cast<double>(most_cells * traces.size()))
    throw DataError(fmt::format(
        "its offsets, from {:g} to {:g}, are mostly gaps; mend or drop those that stray", least,
        most));
  std::vector<bool> is_taken(std::lround((most - least) / cable.spacing) + 1);
  double straying = 0;
  for (std::size_t i = 0; i < offsets.size(); ++i) {
    const double place = (most <= 0 ? most - offsets[i] : offsets[i] - least) / cable.spacing;
    const std::size_t cell = cable.cells.emplace_back(std::lround(place));
    straying +=
        std::pow(place - static_cast<double>(cell), 2) / static_cast<double>(offsets.size());
    if (is_taken[cell]) {
      throw DataError(fmt::format(
          "trace {}, at the offset {:g}, shares its place on a grid of {:.3g} with another; it "
          "needs one shot and one regular cable a gather, with signs in a split spread",
          traces[i] + 1, offsets[i], cable.spacing));
    }
    is_taken[cell] = true;
  }
  if (straying > most_straying * most_straying)
    notes.warn(
        "some gathers' offsets are far from regular, which spoils wide angles; interpolate first");
  return cable;
}

}  // namespace gatherflow::surface
