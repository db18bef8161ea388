// The sea floor's time under each trace of a gather.
#pragma once

#include <optional>
#include <vector>

#include "gatherflow/node.hpp"

namespace gatherflow {

/// The time at zero offset, from the nearest of the `live` traces. It looks at their first
/// `samples`. Each trace has an offset.
std::optional<double> sea_floor_of(const Gather& gather, std::vector<std::size_t> live,
                                   std::span<const double> offsets, std::size_t samples);

/// Safe on any thread.
class SeaFloorPicker {
 public:
  explicit SeaFloorPicker(const Plan& plan);

  /// For the step's input: one time for a gather, or one for each trace of a section. Live traces
  /// without one are counted and warned of.
  std::vector<std::optional<double>> times(Step& step) const;

 private:
  bool is_keyed_;
};

}  // namespace gatherflow
