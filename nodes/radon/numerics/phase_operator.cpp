#include "radon/numerics/phase_operator.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numerics/vector_kernels.hpp"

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
    runs.push_back({row, count, slopes[row] * bin_hertz, step * bin_hertz});
    row += count;
  }
  return runs;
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
  auto traces = LaneSpectra::uninitialized(traces_, model.bins());
  parallel_for_rows(model.blocks(), traces_ + slopes_, [&](std::size_t begin, std::size_t end) {
    for (std::size_t block = begin; block < end; ++block) {
      std::fill(traces.row(block), traces.row(block, traces_), 0.0F);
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
  auto model = LaneSpectra::uninitialized(slopes_, bins);
  parallel_for_rows(model.blocks(), traces_ + slopes_, [&](std::size_t begin, std::size_t end) {
    for (std::size_t block = begin; block < end; ++block) {
      adjoint_block(block, traces.row(block), model.row(block));
    }
  });
  return model;
}

void PhaseOperator::adjoint_block(std::size_t block, const float* traces, float* model) const {
  const std::size_t lanes = vector_lanes();
  std::fill_n(model, slopes_ * 2 * lanes, 0.0F);
  for (const SlopeRun& run : runs_) stack_rows(run, shape_, block * lanes, traces, model);
}

// The first column of LᴴL is the adjoint of spikes at time zero, on slopes that start at zero.
NormalEquations::NormalEquations(std::span<const double> shape, std::size_t slopes,
                                 double slope_step, std::size_t bins, double bin_hertz,
                                 double damping)
    : fft_(LaneFft::of(slopes)),
      matrix_(LaneSpectra::uninitialized(slopes, bins)),
      inverse_(LaneSpectra::uninitialized(2 * slopes, bins)) {
  LaneSpectra spikes(shape.size(), most_lanes);
  for (std::size_t h = 0; h < shape.size(); ++h)
    std::fill_n(spikes.row(0, h), spikes.lanes(), 1.0F);
  std::vector<double> lags(slopes);
  for (std::size_t k = 0; k < slopes; ++k) lags[k] = static_cast<double>(k) * slope_step;
  const PhaseOperator phases(shape, lags, bin_hertz);
  const auto diagonal = static_cast<float>(static_cast<double>(shape.size()) + damping);
  const auto plan = [&](std::size_t begin, std::size_t end) {
    float* column = scratch_rows(2 * slopes);
    float* scratch = column + slopes * spikes.row_floats();
    for (std::size_t block = begin; block < end; ++block) {
      phases.adjoint_block(block, spikes.row(0), column);
      diagonalize_toeplitz(fft_, column, matrix_.row(block), scratch);
      invert_toeplitz(fft_, column, diagonal, inverse_.row(block));
    }
  };
  parallel_for_rows(matrix_.blocks(), shape.size() + slopes, plan);
}

void NormalEquations::multiply(const LaneSpectra& x, LaneSpectra& y) const {
  parallel_for_rows(x.blocks(), x.signals(), [&](std::size_t begin, std::size_t end) {
    float* scratch = scratch_rows(x.signals());
    for (std::size_t block = begin; block < end; ++block) {
      multiply_toeplitz(fft_, matrix_.row(block), x.row(block), y.row(block), scratch);
    }
  });
}

double NormalEquations::fitted_energy(const LaneSpectra& b, const LaneSpectra& x) const {
  const std::size_t floats = x.signals() * x.row_floats();
  std::vector<double> by_block(x.blocks());
  parallel_for_rows(x.blocks(), x.signals(), [&](std::size_t begin, std::size_t end) {
    float* scratch = scratch_rows(2 * x.signals());
    for (std::size_t block = begin; block < end; ++block) {
      by_block[block] = 2 * dot({x.row(block), floats}, {b.row(block), floats}) -
                        toeplitz_quadratic_form(fft_, matrix_.row(block), x.row(block), scratch);
    }
  });
  return std::accumulate(by_block.begin(), by_block.end(), 0.0);
}

void NormalEquations::solve(const LaneSpectra& b, float weight, LaneSpectra& x) const {
  parallel_for_rows(x.blocks(), x.signals(), [&](std::size_t begin, std::size_t end) {
    float* scratch = scratch_rows(x.signals());
    for (std::size_t block = begin; block < end; ++block) {
      solve_toeplitz(fft_, inverse_.row(block), b.row(block), weight, x.row(block), scratch);
    }
  });
}

}  // namespace gatherflow::radon
