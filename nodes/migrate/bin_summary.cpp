#include "migrate/bin_summary.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "common/trace_kinds.hpp"

namespace gatherflow::migrate {
namespace {

void locate(const Gather& gather, BinSummary::Facts& facts) {
  const TraceHeader& typical = gather.header(facts.typical);
  std::vector<MapPoint> midpoints;
  for (const TraceHeader& header : gather.headers()) {
    if (const auto midpoint = is_recorded(header) ? midpoint_of(header) : std::nullopt)
      midpoints.push_back(*midpoint);
  }
  facts.origin = BinPlace::Origin::stated;
  if (!midpoints.empty() && !has_bin_centre(typical) && separate_ends(typical)) {
    facts.origin = BinPlace::Origin::midpoints;
    for (const MapPoint midpoint : midpoints) facts.place += midpoint;
    facts.place /= static_cast<double>(midpoints.size());
  } else if (const std::optional<MapPoint> place = place_of_trace(typical)) {
    facts.place = *place;
  } else {
    facts.place = bin_centre_of(typical);
    facts.is_doubtful = facts.place != 0.0;
    if (facts.place == 0.0) facts.origin = BinPlace::Origin::unknown;
  }
  for (const TraceHeader& header : gather.headers()) {
    if (is_recorded(header) && has_bin_centre(header) && has_bin_centre(typical))
      midpoints.push_back(bin_centre_of(header));
  }
  for (const MapPoint midpoint : midpoints)
    facts.scatter = std::max(facts.scatter, std::norm(midpoint - facts.place));
  facts.scatter = std::sqrt(facts.scatter);
}

void require_same_lines(const TraceHeader& one, const TraceHeader& other) {
  for (const Key key : {keys::iline, keys::xline}) {
    if (one.raw(key) != other.raw(key))
      refuse_guessed_keys(std::string(key.name) + " varies within this bin");
  }
}

}  // namespace

std::optional<Ends> separate_ends(const TraceHeader& header) {
  const Ends ends = ends_of(header);
  if (ends.span() == 0.0) return std::nullopt;
  const bool has_both = ends.source != 0.0 && ends.receiver != 0.0;
  return has_both || midpoint_of(header) ? std::optional(ends) : std::nullopt;
}

std::int64_t whole_offset(const TraceHeader& header, const std::optional<Ends>& ends) {
  const double offset = ends ? std::sqrt(std::norm(ends->span())) : header.get(keys::offset);
  return std::llround(std::min<double>(std::abs(offset), std::numeric_limits<std::int32_t>::max()));
}

BinSummary::BinSummary(const Gather& gather, const Binning& binning) {
  const bool uses_coordinates = !binning.spacing;
  const TraceHeader& typical = typical_header(gather);
  facts.traces = static_cast<std::uint32_t>(gather.trace_count());
  facts.typical = static_cast<std::uint32_t>(&typical - gather.headers().data());
  for (std::size_t i = 0; i < binning.keys.size(); ++i)
    facts.numbers.at(i) = typical.raw(binning.keys[i]);
  facts.lines = {typical.raw(keys::iline), typical.raw(keys::xline)};
  for (std::size_t i = 0; i < gather.trace_count(); ++i) {
    const TraceHeader& header = gather.header(i);
    facts.auxiliary += header.is_auxiliary() ? 1 : 0;
    facts.recorded += is_recorded(header) ? 1 : 0;
    if (!gather.is_live(i)) continue;
    if (binning.are_keys_guessed) require_same_lines(header, typical);
    const std::optional<Ends> ends = uses_coordinates ? separate_ends(header) : std::nullopt;
    if (uses_coordinates) require_map_coordinates(header);
    if (ends) require_sound_ends(header, i);
    offsets.push_back(static_cast<std::int32_t>(whole_offset(header, ends)));
    if (!ends && offsets.back() != 0) ++facts.without_azimuth;
    if (header.raw(keys::offset) != 0) facts.states_offsets = 1;
    facts.earliest_start = std::min(facts.earliest_start, header.start_time());
    facts.latest_start = std::max(facts.latest_start, header.start_time());
  }
  if (uses_coordinates) locate(gather, facts);
}

BinSummary::BinSummary(RecordReader record)
    : facts(record.take<Facts>()), offsets(record.take_array<std::int32_t>()) {}

RecordWriter BinSummary::record() const {
  RecordWriter record;
  record.put(facts);
  record.put_array(offsets);
  return record;
}

}  // namespace gatherflow::migrate
