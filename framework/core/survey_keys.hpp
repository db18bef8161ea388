// The keys that recorders and surveyors fill, beside those of gatherflow/header.hpp.
#pragma once

#include <cmath>
#include <cstdint>
#include <utility>

#include "core/scalars.hpp"
#include "gatherflow/header.hpp"

namespace gatherflow {
namespace keys {

constexpr Key elevation(std::string_view name, std::uint8_t byte) {
  return {name, byte, Key::Width::i32, Key::Scale::elevation};
}
constexpr Key time(std::string_view name, std::uint8_t byte) {
  return {name, byte, Key::Width::i16, Key::Scale::time};
}
constexpr Key word(std::string_view name, std::uint8_t byte) {
  return {name, byte, Key::Width::i16};
}

inline constexpr Key gelev = elevation("gelev", 41);
inline constexpr Key selev = elevation("selev", 45);
inline constexpr Key sdepth = elevation("sdepth", 49);
inline constexpr Key gdel = elevation("gdel", 53);
inline constexpr Key sdel = elevation("sdel", 57);
inline constexpr Key swdep = elevation("swdep", 61);
inline constexpr Key gwdep = elevation("gwdep", 65);
inline constexpr Key sut = time("sut", 95);
inline constexpr Key gut = time("gut", 97);
inline constexpr Key sstat = time("sstat", 99);
inline constexpr Key gstat = time("gstat", 101);
inline constexpr Key year = word("year", 157);
inline constexpr Key day = word("day", 159);
inline constexpr Key hour = word("hour", 161);
inline constexpr Key minute = word("minute", 163);
inline constexpr Key sec = word("sec", 165);

/// SEG-Y has no fields for stations. The source's point is in `ep`.
inline constexpr Key source_line = word("grnofr", 173);
inline constexpr Key receiver_line = word("grnors", 171);
inline constexpr Key receiver_point = word("gaps", 177);

}  // namespace keys

struct StationNumber {
  double line = 0;
  double point = 0;
};

inline constexpr const char* lost_stations_doubt =
    "station numbers that have a fraction, or are too large for their headers, are not stored";

/// A number with a fraction, or that is too large for its field, is left out, and the result is
/// false.
inline bool set_station_numbers(TraceHeader& header, StationNumber source, StationNumber receiver) {
  bool are_kept = true;
  for (const auto& [key, value] : {std::pair{keys::source_line, source.line},
                                   {keys::ep, source.point},
                                   {keys::receiver_line, receiver.line},
                                   {keys::receiver_point, receiver.point}}) {
    const bool is_kept = is_whole(value) && fits(key, value);
    if (is_kept) header.set_raw(key, static_cast<std::int32_t>(std::round(value)));
    are_kept = are_kept && is_kept;
  }
  return are_kept;
}

}  // namespace gatherflow
