// Where the bins of a survey lie, from their numbers and what their traces tell.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "migrate/numerics/kirchhoff.hpp"

namespace gatherflow::migrate {

struct BinPlace {
  /// How the place is known, from worst to best.
  enum class Origin : std::uint8_t { unknown, midpoints, stated };

  Place place = 0;
  std::array<std::int32_t, 2> numbers{};  ///< along a line only the first; in a grid, the slow one
  Origin origin = Origin::unknown;
};

inline bool is_known(const BinPlace& bin) { return bin.origin != BinPlace::Origin::unknown; }

/// In widths. Lines that lie farther apart make no volume.
inline constexpr double longest_cell = 8.5;

inline bool is_plane(const Cell& cell) { return cell[1] != 0.0; }
inline double area_of(const Cell& cell) { return std::abs((std::conj(cell[0]) * cell[1]).imag()); }
inline Place first_axis(const Cell& cell) {
  return cell[0] == 0.0 ? 1 : cell[0] / std::abs(cell[0]);
}

/// The usual step of each number from bin to bin, whatever the holes; 0 if it never changes.
std::array<double, 2> number_steps(std::span<const BinPlace> bins);

/// False if the numbers of the bins that have a place lie along a line.
bool numbers_span_a_plane(std::span<const BinPlace> bins);

/// For such bins. Fits a regular grid to the places, and moves onto it those that are not stated.
/// Nothing if the places are not those of a grid.
std::optional<Cell> settle_on_grid(std::span<BinPlace> bins);

/// For bins in a sequence, of which two or more have a place. It fills in the unknown places, and
/// on a line it evens out those from midpoints. The cell is that of a typical bin.
Cell settle_in_sequence(std::span<BinPlace> bins);

}  // namespace gatherflow::migrate
