// What built-in nodes know of a stream beyond its time axis. It travels in `Stream::attributes`.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "core/positions.hpp"
#include "gatherflow/gather.hpp"
#include "gatherflow/stream.hpp"

namespace gatherflow {

/// Replaces the attribute of that name. An absent value removes it.
void set_attribute(Stream& stream, std::string_view name, Value value);

/// Notes the start times and the course of the line, from headers all along the stream, in order.
void describe_from_probes(Stream& stream, std::span<const TraceHeader> probes);
/// The same but for the times.
void describe_places(Stream& stream, std::span<const TraceHeader> probes);
/// The time axis and the start times of gathers, of which there is at least one.
void describe_times(Stream& stream, std::span<const Gather> gathers);
/// Forgets what followed from these headers, after `note_constant` has been told of them.
void note_new_values(Stream& stream, std::span<const Key> keys);

/// False if there is no header.
bool have_one_value(std::span<const TraceHeader> headers, Key key);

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

  /// How far along the line a place lies. On a line that runs along x, or nearly, this is x.
  double distance_to(MapPoint place) const;
};

/// Nothing if no file has shown it, or if the headers that it follows from have been set since.
std::optional<Course> course_of(const Stream& stream);

/// True if the file's `cdp` counts the midpoints along that course, or if the flow has numbered
/// them.
bool is_binned(const Stream& stream);
void note_binned(Stream& stream, bool has_bins);

/// True if `iline` or `xline` is known to be the same throughout, so that the traces are no volume.
bool is_one_line(const Stream& stream);
/// Nothing unless it is known, which it can be for `cdp`, `iline` and `xline`.
std::optional<bool> is_constant(const Stream& stream, Key key);
/// Does nothing for any other key than those three.
void note_constant(Stream& stream, Key key, bool is_constant);
/// For all three. Unless the probes are from `all_along` the stream, they can only show a change.
void note_constants(Stream& stream, std::span<const TraceHeader> probes, bool all_along);

/// How often the stream repeats each trace that was read, for its size.
std::size_t copies_of_each_trace(const Stream& stream);
void note_copies(Stream& stream, std::size_t times_as_many);

/// True if a node of this flow has taken the normal moveout out of the traces.
bool is_flattened(const Stream& stream);
void note_flattened(Stream& stream, bool is_flat);

/// The slowest and the fastest apparent velocity of the last f-k filter, for plots.
std::optional<std::array<double, 2>> fan_applied(const Stream& stream);
void note_fan(Stream& stream, std::array<double, 2> velocities);

/// The mean elevation of sources and receivers along the file. Nothing if no file has shown it, or
/// if they have been set since.
std::optional<double> ground_level(const Stream& stream);
void note_ground(Stream& stream, std::optional<double> level);

/// How the flow has arranged the traces, for the headers of files.
struct Arrangement {
  bool stacked = false;
  std::optional<Key> sorted_by = {};
};

Arrangement arrangement_of(const Stream& stream);
void note_stacked(Stream& stream, bool is_stacked = true);
void note_sorted(Stream& stream, Key key);

}  // namespace gatherflow
