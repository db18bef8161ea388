// The sparse hyperbolic model by coordinate descent. Each cell in turn takes what the residual has
// along its curves, shrinks, and puts its change back into the residual. Velocities that are near
// alike limit the step of a method that moves them together, but not this one's.
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <vector>

#include "gatherflow/parallel.hpp"
#include "radon/numerics/hyperbolic_solvers.hpp"
#include "radon/numerics/kernels.hpp"
#include "radon/numerics/thresholds.hpp"

namespace gatherflow::radon {
namespace {

using CellValues = std::array<float, most_lanes>;  // padded for the shrinkage

float peak_of(const float* values) {
  float peak = 0;
  for (std::size_t i = 0; i < cell_samples; ++i) peak = std::max(peak, std::abs(values[i]));
  return peak;
}

class Descent {
 public:
  Descent(const HyperbolicProblem& problem, Panel<float> model)
      : problem_(problem),
        model_(model),
        residual_(problem.curves.blank_traces()),
        crossings_(problem.curves.crossings()) {
    std::ranges::copy(problem.data.values(), residual_.values().begin());
    choose_members();
    find_thresholds();
  }

  void sweep(std::size_t number, float level) {
    // A zero can only leave zero where the stack of the residual passes its threshold. One that was
    // well below it is looked at again only after so many sweeps.
    constexpr float near_threshold = 0.9F;
    constexpr std::size_t longest_rest = 8;
    for (Member& member : members_) {
      const bool rests = member.pull < near_threshold * level * thresholds_[member.column] &&
                         number < member.last_sweep + longest_rest;
      if (rests && member.is_zero) continue;
      member.last_sweep = number;
      update(member, level);
    }
  }

  Panel<const float> residual() const { return residual_.panel(); }

 private:
  struct Member {
    Cell cell;
    std::uint32_t row = 0;
    std::uint32_t column = 0;
    float pull = 0;  // the peak of the residual's stack, when last seen
    std::uint32_t last_sweep = 0;
    bool is_zero = true;
  };

  // The velocities are spaced for time zero. Later their curves lie closer, so every second, fourth
  // or eighth serves, with the last, so that the range stays whole. Going by time keeps the
  // residual's part in the cache.
  void choose_members() {
    constexpr float widest_spacing = 1.4F;  // of that at time zero; at 2 the fit suffers
    const std::size_t in_a_row = model_.columns() / cell_samples;
    const auto far = static_cast<float>(problem_.far_offset);
    const std::size_t fewest_rows = std::max<std::size_t>(problem_.setup.settings.slopes, 1);
    const std::size_t widest_stride = std::clamp<std::size_t>(model_.rows() / fewest_rows, 1, 8);
    for (std::uint32_t column = 0; column < model_.columns(); column += cell_samples) {
      for (std::uint32_t row = 0; row < model_.rows(); ++row) {
        const Cell cell = problem_.cells[row * in_a_row + column / cell_samples];
        const float steepness = cell.tau / (far * cell.slowness);
        const float stride = widest_spacing * std::sqrt(1 + steepness * steepness);
        const auto every = static_cast<unsigned>(std::min<float>(stride, widest_stride));
        if (row % std::bit_floor(every) == 0 || row + 1 == model_.rows())
          members_.push_back({cell, row, column});
      }
    }
  }

  void find_thresholds() {
    std::vector<float> peaks(model_.columns());
    for (Member& member : members_) {
      CellValues stack{};
      crossings_.aim_at(member.cell);
      crossings_.stack(residual_.panel(), stack.data());
      member.pull = peak_of(stack.data());
      for (std::size_t i = 0; i < cell_samples; ++i)
        peaks[member.column + i] = std::max(peaks[member.column + i], std::abs(stack[i]));
    }
    thresholds_ = local_thresholds(peaks, problem_.setup.dt, problem_.setup.threshold);
  }

  void update(Member& member, float level) {
    CellValues next{};
    crossings_.aim_at(member.cell);
    crossings_.stack(residual_.panel(), next.data());
    member.pull = peak_of(next.data());
    if (member.is_zero && member.pull <= level * thresholds_[member.column]) return;

    float* values = &model_[member.row][member.column];
    const float step = 1 / crossings_.gain();
    CellValues limits{};
    for (std::size_t i = 0; i < cell_samples; ++i) {
      next[i] = values[i] + step * next[i];
      limits[i] = step * level * thresholds_[member.column + i];
    }
    shrink_samples(problem_.setup.settings.shrinkage, limits, next);
    CellValues fall{};
    for (std::size_t i = 0; i < cell_samples; ++i) {
      fall[i] = values[i] - next[i];
      values[i] = next[i];
    }
    crossings_.spread(fall.data(), residual_.panel());
    member.is_zero = peak_of(values) == 0;
  }

  const HyperbolicProblem& problem_;
  Panel<float> model_;
  Matrix<float> residual_;
  Crossings crossings_;
  std::vector<Member> members_;
  std::vector<float> thresholds_;
};

}  // namespace

void descend_by_cells(const HyperbolicProblem& problem, Panel<float> model, RadonMisfits* misfits) {
  // The first cells of a sweep would otherwise take what belongs to later ones.
  constexpr double first_level = 50;
  Descent descent(problem, model);
  const std::size_t sweeps = problem.setup.iterations;
  for (std::size_t sweep = 0; sweep < sweeps; ++sweep) {
    throw_if_cancelled();
    descent.sweep(sweep, threshold_level(sweep, sweeps, first_level));
    if (misfits != nullptr && (misfits->each_iteration || sweep + 1 == sweeps))
      misfits->values.push_back(problem.misfit_of(descent.residual()));
  }
}

}  // namespace gatherflow::radon
