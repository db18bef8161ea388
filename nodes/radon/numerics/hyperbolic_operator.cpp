#include "radon/numerics/hyperbolic_operator.hpp"

#include <algorithm>

#include "gatherflow/parallel.hpp"

namespace gatherflow::radon {

Hyperbola HyperbolicOperator::curve(std::size_t trace, std::size_t velocity) const {
  return {.tau = static_cast<float>(model_start / dt),
          .offset_time = static_cast<float>(offsets[trace] / velocities[velocity] / dt),
          .start = static_cast<float>(trace_start / dt)};
}

void HyperbolicOperator::forward(Panel<const float> model, Panel<float> traces) const {
  parallel_for(traces.rows(), [&](std::size_t h) {
    std::vector<float> guarded(traces.columns() + 2 * trace_guard);
    for (std::size_t v = 0; v < model.rows(); ++v) spread_hyperbola(curve(h, v), model[v], guarded);
    std::copy_n(&guarded[trace_guard], traces.columns(), traces[h].begin());
  });
}

void HyperbolicOperator::adjoint(Panel<const float> traces, Panel<float> model) const {
  parallel_for_blocks(model.rows(), 8, [&](std::size_t begin, std::size_t end) {
    std::vector<float> guarded(traces.columns() + 2 * trace_guard);
    for (std::size_t v = begin; v < end; ++v) std::ranges::fill(model[v], 0.0F);
    for (std::size_t h = 0; h < traces.rows(); ++h) {
      std::ranges::copy(traces[h], &guarded[trace_guard]);
      for (std::size_t v = begin; v < end; ++v) stack_hyperbola(curve(h, v), guarded, model[v]);
    }
  });
}

}  // namespace gatherflow::radon
