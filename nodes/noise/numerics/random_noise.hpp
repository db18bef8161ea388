// Random noise, found in patches that are small enough for events to be nearly plane.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "noise/numerics/slices.hpp"

namespace gatherflow::noise {

enum class Method : std::uint8_t { wiener, rank_reduction, fx };

struct SliceOptions {
  Method method = Method::wiener;
  float strength = 1;      ///< multiplies the noise's amplitude, as it is measured
  std::size_t rank = 0;    ///< of rank reduction; 0 follows the noise
  std::size_t frame = 60;  ///< in samples
};

/// In fewer traces, noise looks like signal.
inline constexpr std::size_t fewest_in_patch = 4;

/// Replaces the traces by their noise. Each has a cell of its own.
void find_noise_in_patch(const SliceOptions& options, std::span<const Shape> cells,
                         Panel<float> traces);

/// The same in overlapping patches, whose side depends on whether the cells lie on one line.
void find_noise_in_windows(const SliceOptions& options, std::span<const Shape> cells,
                           std::size_t side_on_line, std::size_t side_on_grid, Panel<float> traces);

}  // namespace gatherflow::noise
