// Where a trace lies, as far as its headers can be believed.
#pragma once

#include <complex>
#include <optional>
#include <span>
#include <vector>

#include "gatherflow/header.hpp"

namespace gatherflow {

/// x + iy.
using MapPoint = std::complex<double>;

/// The part of `vector` in a direction of length 1.
inline double along(MapPoint vector, MapPoint direction) {
  return vector.real() * direction.real() + vector.imag() * direction.imag();
}

/// The direction, of length 1, in which the points spread most.
MapPoint principal_axis(std::span<const MapPoint> points);

struct Ends {
  MapPoint source;
  MapPoint receiver;

  MapPoint midpoint() const { return (source + receiver) / 2.0; }
  MapPoint span() const { return receiver - source; }
  bool are_set() const { return source != 0.0 || receiver != 0.0; }
  /// True if a bin with this centre could hold the trace.
  bool is_near(MapPoint centre) const;

  bool operator==(const Ends&) const = default;
};

Ends ends_of(const TraceHeader& header);

/// Bytes 181 to 188 as `cdpx` and `cdpy`, whatever they hold.
MapPoint bin_centre_of(const TraceHeader& header);

/// False if those bytes are zero, or hold what cannot be this trace's place: Seismic Unix keeps the
/// floats d1 and f1 there, and revision 0 leaves them to vendors.
bool has_bin_centre(const TraceHeader& header);

/// Nothing unless both ends are set. A stack often has its place in one end, and zeros in the
/// other.
std::optional<MapPoint> midpoint_of(const TraceHeader& header);

/// The bin's centre, or else the midpoint, or else the one end that is set.
std::optional<MapPoint> place_of_trace(const TraceHeader& header);

/// True if `counit` says that the coordinates are seconds of arc or degrees, and they can be.
bool has_angles(const TraceHeader& header);

/// Throws DataError if the distance between the ends is far from the header `offset`. `index` is
/// the trace's in its gather.
void require_sound_ends(const TraceHeader& header, std::size_t index);
/// Throws DataError if the coordinates are angles.
void require_map_coordinates(const TraceHeader& header);

/// Points the way of the positive offsets; 0 if the headers do not tell.
MapPoint forward_of(std::span<const TraceHeader> headers);

/// The header `offset`, or the distance between the ends if their coordinates have decimals and the
/// header is that distance in whole units.
double exact_offset(const TraceHeader& header);

/// The same for each trace of a gather, whose other traces tell the side of one that rounds to
/// zero.
std::vector<double> exact_offsets(std::span<const TraceHeader> headers);

}  // namespace gatherflow
