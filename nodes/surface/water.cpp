#include "surface/water.hpp"

#include <fmt/format.h>

#include <cmath>

#include "gatherflow/numerics/vector_kernels.hpp"

namespace gatherflow::surface {

void warn_of_early_arrivals(std::span<const RecordedTrace> traces, double dt, double velocity,
                            Notes& notes) {
  constexpr double early = 0.7;        // of the direct wave's time
  constexpr double most_early = 0.75;  // of the energy; refractions have far less
  std::span<const float> farthest;
  std::size_t count = 0;
  for (const RecordedTrace& trace : traces) {
    const double samples = (early * std::abs(trace.offset) / velocity - trace.start) / dt;
    // Within half of the trace, so that noise does not count as early.
    if (samples <= static_cast<double>(count) ||
        2 * samples > static_cast<double>(trace.samples.size()))
      continue;
    farthest = trace.samples;
    count = static_cast<std::size_t>(samples);
  }
  if (energy(farthest.first(count)) <= most_early * energy(farthest)) return;
  notes.warn(
      fmt::format("most of the energy arrives sooner than water of {:g} could bring it; if "
                  "distances are feet, give a velocity in feet, and apply no NMO before this node",
                  velocity));
}

}  // namespace gatherflow::surface
