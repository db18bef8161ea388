#include "radon/numerics/hyperbolic_operator.hpp"

#include <algorithm>

#include "gatherflow/parallel.hpp"
#include "numerics/support/rows.hpp"

namespace gatherflow::radon {

HyperbolicOperator::HyperbolicOperator(std::span<const double> offsets, std::size_t samples,
                                       double start)
    : offsets_(offsets.begin(), offsets.end()),
      samples_(samples),
      start_(static_cast<float>(start)) {}

void HyperbolicOperator::forward(std::span<const Cell> cells, std::span<const float> values,
                                 Panel<float> guarded_traces) const {
  constexpr std::size_t traces_in_a_task = 64;
  fill_zeros(guarded_traces);
  parallel_for_blocks(offsets_.size(), traces_in_a_task, [&](std::size_t begin, std::size_t end) {
    Crossings some({&offsets_[begin], end - begin}, samples_, start_);
    for (std::size_t k = 0; k < cells.size(); ++k) {
      const auto own = values.subspan(k * cell_samples, cell_samples);
      if (std::ranges::count(own, 0.0F) == cell_samples) continue;
      some.aim_at(cells[k]);
      some.spread(own.data(), guarded_traces.rows_between(begin, end));
    }
  });
}

void HyperbolicOperator::adjoint(std::span<const Cell> cells, Panel<const float> guarded_traces,
                                 std::span<float> values) const {
  constexpr std::size_t cells_in_a_task = 1024;
  parallel_for_blocks(cells.size(), cells_in_a_task, [&](std::size_t begin, std::size_t end) {
    Crossings all = crossings();
    for (std::size_t k = begin; k < end; ++k) {
      all.aim_at(cells[k]);
      all.stack(guarded_traces, &values[k * cell_samples]);
    }
  });
}

}  // namespace gatherflow::radon
