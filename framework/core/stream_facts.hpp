// What built-in nodes know of a stream beyond its time axis. It travels in `Stream::attributes`.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "core/positions.hpp"
#include "gatherflow/stream.hpp"

namespace gatherflow {

/// Replaces the attribute of that name. An absent value removes it.
void set_attribute(Stream& stream, std::string_view name, Value value);

/// Notes the start times and the course of the line, from headers all along the stream, in order.
void describe_from_probes(Stream& stream, std::span<const TraceHeader> probes);

/// The times at which traces are known to start, the first trace's among them.
std::vector<double> start_times(const Stream& stream);
/// The first of them is the first trace's.
void set_start_times(Stream& stream, std::span<const double> starts);

/// From the earliest start to the latest end.
std::array<double, 2> recorded_times(const Stream& stream);

/// The straight line that fits the midpoints.
struct Course {
  MapPoint origin = 0;     ///< the first midpoint
  MapPoint direction = 0;  ///< towards the last; 0 if the traces have no coordinates
  bool is_binned = false;  ///< `cdp` counts the midpoints along it

  /// How far along the line a place lies. On a line that runs along x, or nearly, this is x.
  double distance_to(MapPoint place) const;
};

/// Nothing if no file has shown it, or if the headers that it follows from have been set since.
std::optional<Course> course_of(const Stream& stream);
void forget_course(Stream& stream);

/// True if `iline` or `xline` is known to be the same throughout, so that the traces are no volume.
bool is_one_line(const Stream& stream);
/// Does nothing for any other key than those two.
void note_constant(Stream& stream, Key key, bool is_constant);

/// How often the stream repeats each trace that was read, for its size.
std::size_t copies_of_each_trace(const Stream& stream);
void note_copies(Stream& stream, std::size_t times_as_many);

/// How the flow has arranged the traces, for the headers of files.
struct Arrangement {
  bool stacked = false;
  std::optional<Key> sorted_by = {};
};

Arrangement arrangement_of(const Stream& stream);
void note_stacked(Stream& stream);
void note_sorted(Stream& stream, Key key);

}  // namespace gatherflow
