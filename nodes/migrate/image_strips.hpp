// The strips of a tile, with their velocities.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "core/reordering.hpp"
#include "gatherflow/by_place.hpp"
#include "migrate/survey.hpp"

namespace gatherflow::migrate {

struct ImageJob {
  const Survey& survey;
  const ValuesByPlace& velocities;
  Settings settings;
  /// Within which the velocities' gradients are fitted, if image rays are to be straightened.
  std::optional<double> ray_radius;
  bool keeps_classes = false;
  std::size_t memory = 0;  ///< bytes
};

/// Whole strips from the `first`. `headers` has a trace for each of their bins.
std::vector<Strip> make_strips(const ImageJob& job, SortedTraces& traces, std::size_t first,
                               const Gather& headers);

}  // namespace gatherflow::migrate
