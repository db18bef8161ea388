// What the survey of `migrate` notes of one bin's traces.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/positions.hpp"
#include "gatherflow/record.hpp"
#include "migrate/binning.hpp"
#include "migrate/numerics/bin_places.hpp"

namespace gatherflow::migrate {

/// Nothing unless the headers give a source and a receiver that lie apart.
std::optional<Ends> separate_ends(const TraceHeader& header);

/// In whole units and without its sign: between the `ends` if there are any, or else as stated.
std::int64_t whole_offset(const TraceHeader& header, const std::optional<Ends>& ends);

/// Neither auxiliary nor marked as dead.
inline bool is_recorded(const TraceHeader& header) {
  return !header.is_auxiliary() && !header.is_marked_dead();
}

struct BinSummary {
  /// Throws DataError for coordinates that cannot be, if they are to be used, and if the bin's keys
  /// prove a wrong guess.
  BinSummary(const Gather& gather, const Binning& binning);
  explicit BinSummary(RecordReader record);

  RecordWriter record() const;

  /// It has no padding, so that its bytes are the same from run to run.
  struct Facts {
    MapPoint place = 0;
    double scatter = 0;  ///< from the place to the farthest midpoint
    double earliest_start = HUGE_VAL;
    double latest_start = -HUGE_VAL;
    std::array<std::int32_t, 2> numbers{};
    std::array<std::int32_t, 2> lines{};  ///< iline and xline
    std::uint32_t traces = 0;
    std::uint32_t auxiliary = 0;
    std::uint32_t recorded = 0;
    std::uint32_t typical = 0;          ///< the trace whose headers the image gets
    std::uint32_t without_azimuth = 0;  ///< live traces with an offset, but no ends
    BinPlace::Origin origin = BinPlace::Origin::unknown;
    bool is_doubtful = false;  ///< the place comes from bytes that may hold something else
    std::uint16_t states_offsets = 0;
  } facts;
  std::vector<std::int32_t> offsets;  ///< of the live traces
};

}  // namespace gatherflow::migrate
