// The regular grid on which a gather's traces lie.
#pragma once

#include <optional>
#include <span>

#include "gatherflow/node.hpp"
#include "surface/numerics/plane_waves.hpp"

namespace gatherflow::surface {

/// For those traces, by their offsets, or by their coordinates if these are not set. Nothing if
/// they all have one offset. Throws DataError if they lie on no such grid, and warns if only
/// roughly.
std::optional<Cable> cable_of(const Gather& gather, std::span<const std::size_t> traces,
                              Notes& notes);

}  // namespace gatherflow::surface
