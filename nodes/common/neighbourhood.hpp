// The parameter `neighbours` of the nodes that work along slopes, and the traces that it stands
// for.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "gatherflow/node.hpp"
#include "gatherflow/parameter.hpp"
#include "numerics/patches/along_slopes.hpp"

namespace gatherflow {

/// `use` says what the node does with them.
Parameter neighbours_parameter(const std::string& use);

/// The one at the place of the trace that they surround, which must be live.
const NeighbourTrace& centre_of(std::span<const NeighbourTrace> traces);

/// True if `trace` lies within a circle of `reach` traces around `centre`.
bool is_within(const NeighbourTrace& trace, const NeighbourTrace& centre, std::size_t reach);

/// Those within that circle, in their order, as seen from `centre`.
std::vector<NearTrace> near_traces(std::span<const NeighbourTrace> traces,
                                   const NeighbourTrace& centre, std::size_t reach, double dt);

/// Warns if the share of a gather's energy that has been taken for noise is large.
void warn_of_unlike_neighbours(double share_left, Notes& notes);

}  // namespace gatherflow
