#include "core/stream_facts.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "core/survey_keys.hpp"

namespace gatherflow {
namespace {

// Seconds after the first trace's start, so that they hold when a node moves every start alike.
constexpr const char* delays_fact = "delays";
constexpr const char* course_fact = "course";
constexpr const char* binned_fact = "binned";
constexpr const char* copies_fact = "copies";
constexpr const char* flattened_fact = "flattened";
constexpr const char* fan_fact = "fan";
constexpr const char* ground_fact = "ground";
constexpr const char* stacked_fact = "stacked";
constexpr const char* sorted_fact = "sorted by";

std::string constant_fact(Key key) { return "constant " + std::string(key.name); }

// A flag that does not hold is absent.
void set_flag(Stream& stream, std::string_view name, bool holds) {
  set_attribute(stream, name, holds ? Value(true) : Value());
}

struct Midpoint {
  double cdp;
  MapPoint place;
};

MapPoint direction_through(const std::vector<Midpoint>& midpoints) {
  std::vector<MapPoint> places;
  for (const Midpoint& each : midpoints) places.push_back(each.place);
  const MapPoint axis = principal_axis(places);
  return along(midpoints.back().place - midpoints.front().place, axis) < 0 ? -axis : axis;
}

// True if the midpoints only move on as `cdp` rises, one way or the other.
bool follow_their_bins(std::vector<Midpoint> midpoints, MapPoint direction) {
  constexpr double widest_bin = 100;
  return std::ranges::any_of(std::array{direction, -direction}, [&](MapPoint way) {
    std::ranges::sort(midpoints, {}, [&](const Midpoint& each) {
      return std::pair(each.cdp, -along(each.place, way));
    });
    double farthest = -HUGE_VAL;
    return std::ranges::all_of(midpoints, [&](const Midpoint& each) {
      farthest = std::max(farthest, along(each.place, way));
      return farthest - along(each.place, way) <= widest_bin;
    });
  });
}

void describe_line(Stream& stream, std::span<const TraceHeader> probes) {
  std::vector<Midpoint> midpoints;
  bool has_bins = false;
  for (const TraceHeader& header : probes) {
    has_bins = has_bins || header.raw(keys::cdp) != probes[0].raw(keys::cdp);
    if (const Ends ends = ends_of(header); ends.are_set()) {
      midpoints.push_back({header.get(keys::cdp), ends.midpoint()});
    }
  }
  const auto [origin, direction] =
      midpoints.empty() ? Course{} : Course{midpoints.front().place, direction_through(midpoints)};
  set_attribute(stream, course_fact,
                List{origin.real(), origin.imag(), direction.real(), direction.imag()});
  note_binned(stream, has_bins && follow_their_bins(midpoints, direction));
}

void describe_ground(Stream& stream, std::span<const TraceHeader> probes) {
  double sum = 0;
  double count = 0;
  for (const TraceHeader& header : probes) {
    if (header.is_auxiliary()) continue;
    sum += header.get(keys::selev) + header.get(keys::gelev);
    count += 2;
  }
  set_attribute(stream, ground_fact, std::round(sum / std::max(count, 1.0)));
}

}  // namespace

void set_attribute(Stream& stream, std::string_view name, Value value) {
  std::erase_if(stream.attributes, [&](const Member& old) { return old.name == name; });
  if (value.present()) stream.attributes.push_back({std::string(name), std::move(value)});
}

void describe_from_probes(Stream& stream, std::span<const TraceHeader> probes) {
  if (probes.empty()) return;
  std::vector<double> starts;
  for (const TraceHeader& header : probes) starts.push_back(header.start_time());
  set_start_times(stream, starts);
  describe_places(stream, probes);
}

void describe_places(Stream& stream, std::span<const TraceHeader> probes) {
  describe_line(stream, probes);
  describe_ground(stream, probes);
}

void describe_times(Stream& stream, std::span<const Gather> gathers) {
  std::vector<double> starts;
  for (const Gather& gather : gathers) {
    for (const TraceHeader& header : gather.headers()) {
      if (starts.empty() || header.start_time() != starts.back())
        starts.push_back(header.start_time());
    }
  }
  stream.time = {gathers.front().sample_count(), gathers.front().dt()};
  if (!starts.empty()) set_start_times(stream, starts);
}

void note_new_values(Stream& stream, std::span<const Key> keys) {
  const auto has_any = [&](std::initializer_list<std::string_view> names) {
    return std::ranges::find_first_of(keys, names, {}, &Key::name) != keys.end();
  };
  if (has_any({"sx", "sy", "gx", "gy", "scalco"})) {
    set_attribute(stream, course_fact, {});
    note_binned(stream, false);
  }
  if (has_any({"selev", "gelev", "scalel"})) set_attribute(stream, ground_fact, {});
  if (has_any({"cdp"})) note_binned(stream, is_constant(stream, keys::cdp) == false);
}

bool have_one_value(std::span<const TraceHeader> headers, Key key) {
  return !headers.empty() && std::ranges::all_of(headers, [&](const TraceHeader& header) {
    return header.get(key) == headers[0].get(key);
  });
}

std::vector<double> start_times(const Stream& stream) {
  const Value& delays = lookup(stream.attributes, delays_fact);
  std::vector<double> starts = delays.present() ? delays.numbers() : std::vector{0.0};
  for (double& start : starts) start += stream.time.start;
  return starts;
}

void set_start_times(Stream& stream, std::span<const double> starts) {
  stream.time.start = starts.front();
  List delays;
  for (const double start : starts) {
    const double delay = start - starts.front();
    if (std::ranges::count(delays, delay, &Value::number) == 0) delays.emplace_back(delay);
  }
  set_attribute(stream, delays_fact, delays.size() > 1 ? Value(delays) : Value());
}

std::array<double, 2> recorded_times(const Stream& stream) {
  const auto [earliest, latest] = std::ranges::minmax(start_times(stream));
  return {earliest, TimeAxis{stream.time.samples, stream.time.dt, latest}.end()};
}

double Course::distance_to(MapPoint place) const {
  constexpr double slight_slant = 0.14;  // which shortens a bin by 1%
  if (std::abs(direction.imag()) < slight_slant) return place.real();
  // It grows with the coordinate that changes more, and is round at the first midpoint, which so
  // lies in the middle of a bin of any usual size.
  const MapPoint axis =
      std::abs(direction.real()) > std::abs(direction.imag()) ? MapPoint(1, 0) : MapPoint(0, 1);
  const MapPoint forward = along(direction, axis) < 0 ? -direction : direction;
  return 100 * std::round(along(origin, axis) / 100) + along(place - origin, forward);
}

std::optional<Course> course_of(const Stream& stream) {
  const Value& fact = lookup(stream.attributes, course_fact);
  if (!fact.present()) return std::nullopt;
  const std::vector<double> parts = fact.numbers();
  return Course{{parts[0], parts[1]}, {parts[2], parts[3]}};
}

bool is_binned(const Stream& stream) { return lookup(stream.attributes, binned_fact).present(); }

void note_binned(Stream& stream, bool has_bins) { set_flag(stream, binned_fact, has_bins); }

bool is_one_line(const Stream& stream) {
  return is_constant(stream, keys::iline) == true || is_constant(stream, keys::xline) == true;
}

std::optional<bool> is_constant(const Stream& stream, Key key) {
  const Value& fact = lookup(stream.attributes, constant_fact(key));
  return fact.present() ? std::optional(fact.boolean()) : std::nullopt;
}

void note_constant(Stream& stream, Key key, bool is_constant) {
  if (key == keys::cdp || key == keys::iline || key == keys::xline)
    set_attribute(stream, constant_fact(key), is_constant);
}

void note_constants(Stream& stream, std::span<const TraceHeader> probes, bool all_along) {
  for (const Key key : {keys::cdp, keys::iline, keys::xline}) {
    const bool is_alike = have_one_value(probes, key);
    set_attribute(stream, constant_fact(key), all_along || !is_alike ? Value(is_alike) : Value());
  }
}

bool is_flattened(const Stream& stream) {
  return lookup(stream.attributes, flattened_fact).present();
}

void note_flattened(Stream& stream, bool is_flat) { set_flag(stream, flattened_fact, is_flat); }

std::size_t copies_of_each_trace(const Stream& stream) {
  const Value& copies = lookup(stream.attributes, copies_fact);
  return copies.present() ? copies.count() : 1;
}

void note_copies(Stream& stream, std::size_t times_as_many) {
  constexpr std::size_t most = 1 << 20;  // so that no size overflows
  set_attribute(stream, copies_fact,
                static_cast<int>(std::min(copies_of_each_trace(stream) * times_as_many, most)));
}

std::optional<std::array<double, 2>> fan_applied(const Stream& stream) {
  const Value& fact = lookup(stream.attributes, fan_fact);
  return fact.present() ? std::optional(fact.pair()) : std::nullopt;
}

void note_fan(Stream& stream, std::array<double, 2> velocities) {
  set_attribute(stream, fan_fact, List{velocities[0], velocities[1]});
}

std::optional<double> ground_level(const Stream& stream) {
  const Value& fact = lookup(stream.attributes, ground_fact);
  return fact.present() ? std::optional(fact.number()) : std::nullopt;
}

void note_ground(Stream& stream, std::optional<double> level) {
  set_attribute(stream, ground_fact, level ? Value(*level) : Value());
}

Arrangement arrangement_of(const Stream& stream) {
  const Value& key = lookup(stream.attributes, sorted_fact);
  return {lookup(stream.attributes, stacked_fact).present(),
          key.present() ? std::optional(key.key()) : std::nullopt};
}

void note_stacked(Stream& stream, bool is_stacked) { set_flag(stream, stacked_fact, is_stacked); }

void note_sorted(Stream& stream, Key key) {
  // No file can say that it is sorted by a header of the flow's own.
  set_attribute(stream, sorted_fact,
                key.scale == Key::Scale::own ? Value() : Value(std::string(key.name)));
}

}  // namespace gatherflow
