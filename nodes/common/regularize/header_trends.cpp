#include "common/regularize/header_trends.hpp"

#include <algorithm>

#include "core/own_headers.hpp"
#include "core/positions.hpp"
#include "core/scalars.hpp"

namespace gatherflow::interpolation {
namespace {

// Codes, and what says how to read the samples or other headers.
constexpr std::array never_derived{keys::trid,   keys::duse,  keys::scalel, keys::scalco,
                                   keys::counit, keys::delrt, keys::ns,     keys::dt,
                                   keys::trwf,   keys::sctrh};

double unit_of(Key key, const TraceHeader& header) {
  // A flow's own header is not rounded, but may have been computed from coordinates that were.
  constexpr double own_unit = 1e-3;
  return key.scale == Key::Scale::own ? own_unit : from_stored(1, scalar_of(header, key.scale));
}

}  // namespace

HeaderTrends::HeaderTrends(std::span<const Key> axes, std::span<const TraceHeader> examples,
                           Panel<const double> positions) {
  if (examples.empty()) return;
  const TraceHeader& typical = examples[examples.size() / 2];
  Point position_units{};
  for (std::size_t a = 0; a < axes.size(); ++a) {
    // The other headers count, and so are exact.
    if (axes[a] == keys::offset || axes[a].scale != Key::Scale::none)
      position_units[a] = unit_of(axes[a], typical);
  }
  std::vector<double> values(examples.size());
  const auto fit = [&](auto value_of, double unit) -> std::optional<LinearTrend> {
    std::ranges::transform(examples, values.begin(), value_of);
    return LinearTrend::fit(positions, position_units, values, unit);
  };

  const bool has_centres = std::ranges::any_of(examples, has_bin_centre);
  for (Key key : all_known_keys()) {
    const auto is_typical = [&](const TraceHeader& header) {
      return key.scale == Key::Scale::own ? header.get(key) == typical.get(key)
                                          : header.raw(key) == typical.raw(key);
    };
    if (std::ranges::count(axes, key) + std::ranges::count(never_derived, key) > 0 ||
        std::ranges::all_of(examples, is_typical))
      continue;
    if ((key == keys::cdpx || key == keys::cdpy) && !has_centres) key.scale = Key::Scale::none;
    if (const auto trend = fit([&](const TraceHeader& header) { return header.get(key); },
                               unit_of(key, typical))) {
      headers.push_back({key, *trend});
    }
  }
  if (!ends_of(typical).are_set()) return;
  const double unit = unit_of(keys::sx, typical);
  midpoint = {
      fit([](const TraceHeader& header) { return ends_of(header).midpoint().real(); }, unit),
      fit([](const TraceHeader& header) { return ends_of(header).midpoint().imag(); }, unit)};
}

}  // namespace gatherflow::interpolation
