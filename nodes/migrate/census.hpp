// What `migrate` has seen of all its bins, and what may be wrong with that.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "migrate/bin_summary.hpp"
#include "migrate/binning.hpp"
#include "migrate/numerics/offset_classes.hpp"

namespace gatherflow::migrate {

/// The summaries of all the bins, less what is needed of them only once.
struct Census {
  void add(const BinSummary& summary);
  /// One trace in a bin, and no offsets but those between the ends of traces that were stacked.
  bool is_stack(const Binning& binning) const;

  std::vector<BinPlace> places;
  std::vector<std::uint32_t> folds;
  OffsetCounts offsets;
  std::vector<std::size_t> unplaced;  ///< bins with live traces
  std::optional<std::size_t> without_azimuth;
  std::size_t most_scattered = 0;
  double scatter = 0;
  std::uint32_t most_recorded = 0;
  std::array<std::int32_t, 2> first_lines{};
  std::array<bool, 2> lines_vary{};  ///< iline and xline
  bool is_doubtful = false;
  bool states_offsets = false;
};

/// Throws DataError with the fault, and the ways to mend it.
[[noreturn]] void refuse_missing_coordinates(const std::string& fault);

/// For bins that have been given their places, `cell` apart. Throws DataError for a geometry that
/// cannot be, and warns of an unlikely one.
void check_geometry(const Census& census, const Cell& cell, const Binning& binning, Notes& notes);

}  // namespace gatherflow::migrate
