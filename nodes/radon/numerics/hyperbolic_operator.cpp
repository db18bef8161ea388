#include "radon/numerics/hyperbolic_operator.hpp"

#include <algorithm>

#include "gatherflow/parallel.hpp"

namespace gatherflow::radon {
namespace {

// A task takes this many pairs of a cell and a trace.
std::size_t task_length(std::size_t others) { return 4096 / (others + 1) + 1; }

}  // namespace

HyperbolicOperator::HyperbolicOperator(std::span<const double> offsets, std::size_t samples,
                                       double start)
    : offsets_(offsets.begin(), offsets.end()),
      samples_(samples),
      start_(static_cast<float>(start)) {}

void HyperbolicOperator::forward(std::span<const Cell> cells, std::span<const float> values,
                                 Panel<float> guarded_traces) const {
  const auto spread = [&](std::size_t begin, std::size_t end) {
    for (std::size_t h = begin; h < end; ++h) {
      spread_cells(cells, values, offsets_[h], start_, guarded_traces[h]);
    }
  };
  parallel_for_blocks(offsets_.size(), task_length(cells.size()), spread);
}

void HyperbolicOperator::adjoint(std::span<const Cell> cells, Panel<const float> guarded_traces,
                                 std::span<float> values) const {
  const auto stack = [&](std::size_t begin, std::size_t end) {
    stack_cells(cells.subspan(begin, end - begin), offsets_, start_, guarded_traces,
                &values[begin * cell_samples]);
  };
  parallel_for_blocks(cells.size(), task_length(offsets_.size()), stack);
}

}  // namespace gatherflow::radon
