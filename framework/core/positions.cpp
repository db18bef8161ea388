#include "core/positions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/scalars.hpp"
#include "gatherflow/error.hpp"

namespace gatherflow {
namespace {

// No spread is this long, so an end at (0, 0) that far from the other was never set.
constexpr double longest_spread = 1e5;

double largest_part(MapPoint point) {
  return std::max(std::abs(point.real()), std::abs(point.imag()));
}

bool lacks_an_end(const Ends& ends) { return ends.source == 0.0 || ends.receiver == 0.0; }

}  // namespace

bool Ends::is_near(MapPoint centre) const {
  constexpr double widest_bin = 100;
  constexpr double crookedness = 0.01;  // of map coordinates: tens of kilometres
  if (lacks_an_end(*this) && largest_part(span()) > longest_spread) {
    return largest_part(centre - source - receiver) <= crookedness * largest_part(span());
  }
  return are_set() &&
         largest_part(centre - midpoint()) <=
             widest_bin + largest_part(span()) / 2 + crookedness * largest_part(midpoint());
}

// Squaring a complex number doubles its angle, so opposite sides add up.
MapPoint principal_axis(std::span<const MapPoint> points) {
  MapPoint mean = 0;
  for (const MapPoint point : points) mean += point / static_cast<double>(points.size());
  MapPoint doubled = 0;
  for (const MapPoint point : points) doubled += (point - mean) * (point - mean);
  return std::polar(1.0, std::arg(doubled) / 2);
}

Ends ends_of(const TraceHeader& header) {
  return {{header.get(keys::sx), header.get(keys::sy)},
          {header.get(keys::gx), header.get(keys::gy)}};
}

MapPoint bin_centre_of(const TraceHeader& header) {
  return {header.get(keys::cdpx), header.get(keys::cdpy)};
}

bool has_bin_centre(const TraceHeader& header) {
  if (header.raw(keys::cdpx) == 0 && header.raw(keys::cdpy) == 0) return false;
  const MapPoint centre = bin_centre_of(header);
  if (const Ends ends = ends_of(header); ends.are_set()) return ends.is_near(centre);
  // With no other coordinates to go by: the scalar is there for these, or they are a distance along
  // a line, or they are too large for line numbers and too small for the bits of floats.
  const double size = largest_part(centre);
  const double smaller = std::min(std::abs(centre.real()), std::abs(centre.imag()));
  return scalar_of(header, Key::Scale::coordinate) < -1 || (smaller == 0 && size < 1e6) ||
         (smaller > 1e4 && size > 1e5 && size < 1e8);
}

std::optional<MapPoint> midpoint_of(const TraceHeader& header) {
  const Ends ends = ends_of(header);
  if (!ends.are_set()) return std::nullopt;
  if (!lacks_an_end(ends)) return ends.midpoint();
  // An end may well lie at the origin, and then the offset says so.
  const double distance = std::abs(ends.span());
  const bool agrees = std::abs(distance - std::abs(header.get(keys::offset))) <= 1 + 0.1 * distance;
  return agrees ? std::optional(ends.midpoint()) : std::nullopt;
}

std::optional<MapPoint> place_of_trace(const TraceHeader& header) {
  if (has_bin_centre(header)) return bin_centre_of(header);
  const Ends ends = ends_of(header);
  if (!ends.are_set()) return std::nullopt;
  return midpoint_of(header).value_or(ends.source + ends.receiver);
}

bool has_angles(const TraceHeader& header) {
  const int unit = header.raw(keys::counit);
  if (unit < 2 || unit > 4) return false;
  // A full turn in seconds of arc, in degrees, and as DDDMMSS.
  const double most = unit == 2 ? 1'296'000 : unit == 3 ? 360 : 3'600'000;
  const Ends ends = ends_of(header);
  return largest_part(ends.source) <= most && largest_part(ends.receiver) <= most;
}

void require_map_coordinates(const TraceHeader& header) {
  if (has_angles(header))
    throw DataError("its coordinates are angles, as counit says; project them onto a map first");
}

void require_sound_ends(const TraceHeader& header, std::size_t index) {
  constexpr double slack = 50;  // between a nominal offset and a short true one
  const double distance = std::sqrt(std::norm(ends_of(header).span()));
  const double offset = std::abs(header.get(keys::offset));
  if (offset == 0 || std::abs(distance - offset) <= 0.25 * std::max(distance, offset) + slack)
    return;
  throw DataError(fmt::format(
      "trace {} has the offset {:g}, but its coordinates lie {:g} apart; mend sx, sy, gx, gy or "
      "scalco with a headers node",
      index + 1, offset, distance));
}

MapPoint forward_of(std::span<const TraceHeader> headers) {
  MapPoint forward = 0;
  for (const TraceHeader& header : headers)
    forward += ends_of(header).span() * header.get(keys::offset);
  return forward;
}

double exact_offset(const TraceHeader& header) {
  const double stated = header.raw(keys::offset);
  const int scalar = header.raw(keys::scalco);
  if (scalar >= -1) return stated;
  // From the integers, so that a whole distance comes out whole.
  const double east = static_cast<double>(header.raw(keys::gx)) - header.raw(keys::sx);
  const double north = static_cast<double>(header.raw(keys::gy)) - header.raw(keys::sy);
  const double distance = std::sqrt(east * east + north * north) / -scalar;
  // Some writers round, and some cut off.
  const bool agrees = std::abs(distance - std::abs(stated)) < 1 && !has_angles(header);
  return agrees ? std::copysign(distance, stated) : stated;
}

std::vector<double> exact_offsets(std::span<const TraceHeader> headers) {
  std::vector<double> offsets(headers.size());
  std::ranges::transform(headers, offsets.begin(), exact_offset);
  std::optional<MapPoint> forward;
  for (std::size_t i = 0; i < headers.size(); ++i) {
    if (offsets[i] == 0 || headers[i].raw(keys::offset) != 0) continue;
    if (!forward) forward = forward_of(headers);
    if (along(ends_of(headers[i]).span(), *forward) < 0) offsets[i] = -offsets[i];
  }
  return offsets;
}

}  // namespace gatherflow
