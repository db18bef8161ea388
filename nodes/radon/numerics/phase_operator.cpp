#include "radon/numerics/phase_operator.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace gatherflow::radon {
namespace {

// Phases are renewed this often, before their rounding errors can add up.
constexpr std::size_t longest_run = 96;

std::vector<SlopeRun> find_runs(std::span<const double> slopes, std::size_t row, double bin_hertz) {
  constexpr double same_slope = 1e-9;  // seconds
  std::vector<SlopeRun> runs;
  while (row < slopes.size()) {
    const double step = row + 1 < slopes.size() ? slopes[row + 1] - slopes[row] : 0;
    std::size_t count = 1;
    while (count < longest_run && row + count < slopes.size() &&
           std::abs(slopes[row + count] - slopes[row + count - 1] - step) < same_slope) {
      ++count;
    }
    runs.push_back({row, count, static_cast<float>(slopes[row] * bin_hertz),
                    static_cast<float>(step * bin_hertz)});
    row += count;
  }
  return runs;
}

ToeplitzShape toeplitz_shape(std::size_t size) {
  ToeplitzShape shape{LaneFft(size), {}};
  for (std::size_t k = 0; k < size; ++k) {
    shape.twist.emplace_back(
        std::polar(1.0, -std::numbers::pi * static_cast<double>(k) / static_cast<double>(size)));
  }
  return shape;
}

// The first column of LᴴL is the adjoint of spikes at time zero, on slopes that start at zero.
LaneSpectra normal_column(std::span<const double> shape, std::size_t slopes, double slope_step,
                          std::size_t bins, double bin_hertz) {
  LaneSpectra spikes(shape.size(), bins);
  parallel_for_rows(spikes.blocks(), shape.size(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t h = 0; h < shape.size(); ++h) {
      std::fill_n(spikes.row(begin, h), spikes.lanes(), 1.0F);
    }
    for (std::size_t block = begin + 1; block < end; ++block) {
      std::copy_n(spikes.row(begin), spikes.block_floats(), spikes.row(block));
    }
  });
  std::vector<double> lags(slopes);
  for (std::size_t k = 0; k < slopes; ++k) lags[k] = static_cast<double>(k) * slope_step;
  return PhaseOperator(shape, lags, bin_hertz).adjoint(spikes, bins);
}

}  // namespace

PhaseOperator::PhaseOperator(std::span<const double> shape, std::span<const double> slopes,
                             double bin_hertz, std::size_t first_row)
    : traces_(shape.size()),
      slopes_(slopes.size()),
      shape_(shape.begin(), shape.end()),
      runs_(find_runs(slopes, first_row, bin_hertz)) {
  shape_.resize(round_up(traces_, trace_batch));
}

LaneSpectra PhaseOperator::forward(const LaneSpectra& model) const {
  LaneSpectra traces(traces_, model.bins());
  parallel_for_rows(model.blocks(), traces_ + slopes_, [&](std::size_t begin, std::size_t end) {
    for (std::size_t block = begin; block < end; ++block) {
      for (const SlopeRun& run : runs_) {
        spread_rows(run, shape_, block * model.lanes(), model.row(block), traces.row(block));
      }
      std::fill_n(traces.row(block, traces_), (shape_.size() - traces_) * traces.row_floats(),
                  0.0F);
    }
  });
  return traces;
}

LaneSpectra PhaseOperator::adjoint(const LaneSpectra& traces, std::size_t bins) const {
  LaneSpectra model(slopes_, bins);
  parallel_for_rows(model.blocks(), traces_ + slopes_, [&](std::size_t begin, std::size_t end) {
    for (std::size_t block = begin; block < end; ++block) {
      for (const SlopeRun& run : runs_) {
        stack_rows(run, shape_, block * model.lanes(), traces.row(block), model.row(block));
      }
    }
  });
  return model;
}

NormalEquations::NormalEquations(std::span<const double> shape, std::size_t slopes,
                                 double slope_step, std::size_t bins, double bin_hertz,
                                 double damping)
    : shape_(toeplitz_shape(slopes)), matrix_(slopes, bins), inverse_(2 * slopes, bins) {
  const LaneSpectra column = normal_column(shape, slopes, slope_step, bins, bin_hertz);
  const auto diagonal = static_cast<float>(static_cast<double>(shape.size()) + damping);
  parallel_for_rows(column.blocks(), slopes, [&](std::size_t begin, std::size_t end) {
    for (std::size_t block = begin; block < end; ++block) {
      diagonalize_toeplitz(shape_, column.row(block), matrix_.row(block));
      invert_toeplitz(shape_, column.row(block), diagonal, inverse_.row(block));
    }
  });
}

void NormalEquations::multiply(const LaneSpectra& x, LaneSpectra& y) const {
  parallel_for_rows(x.blocks(), x.signals(), [&](std::size_t begin, std::size_t end) {
    const RowBuffer scratch(x.signals());
    for (std::size_t block = begin; block < end; ++block) {
      multiply_toeplitz(shape_, matrix_.row(block), x.row(block), y.row(block), scratch.rows());
    }
  });
}

void NormalEquations::solve(const LaneSpectra& b, float weight, LaneSpectra& x) const {
  parallel_for_rows(x.blocks(), x.signals(), [&](std::size_t begin, std::size_t end) {
    const RowBuffer scratch(x.signals());
    for (std::size_t block = begin; block < end; ++block) {
      solve_toeplitz(shape_, inverse_.row(block), b.row(block), weight, x.row(block),
                     scratch.rows());
    }
  });
}

}  // namespace gatherflow::radon
