#include "radon/numerics/hyperbolic_solvers.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "gatherflow/numerics/solvers.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "radon/numerics/kernels.hpp"
#include "radon/numerics/thresholds.hpp"

namespace gatherflow::radon {
namespace {

// Some of a model's cells, with what an iteration needs of them.
struct WorkingSet {
  std::vector<std::size_t> places;  // in the whole model
  std::vector<Cell> cells;
  std::vector<float> values;
  std::vector<float> thresholds;
};

class HyperbolicSolver {
 public:
  HyperbolicSolver(const HyperbolicProblem& problem, Panel<float> model, RadonMisfits* misfits)
      : problem_(problem),
        setup_(problem.setup),
        model_(model),
        stack_(model.rows(), model.columns()),
        work_(problem.curves.blank_traces()),
        misfits_(misfits) {
    problem.curves.adjoint(problem.cells, problem.data, stack_.values());
  }

  void solve_adjoint() { std::ranges::copy(stack_.values(), model_.data()); }

  void solve_least_squares() {
    const float damping = static_cast<float>(setup_.settings.damping) * trace_count();
    const auto apply = [&](std::span<const float> in, std::span<float> out) {
      apply_normal(problem_.cells, in, out);
      add_scaled(out, damping, in, out);
    };
    conjugate_gradients(apply, stack_.values(), model_.values(), setup_.iterations,
                        [&] { observe(problem_.cells, model_.values(), true); });
    observe(problem_.cells, model_.values(), false);
  }

  // A sparse model is mostly zeros that stay zeros. So only each round's first step looks at all
  // of it, and the others work on the cells that are in use or are about to be.
  void solve_sparse() {
    // Longer rounds are cheaper, but admit new events later.
    constexpr std::size_t round_length = 15;
    const std::vector<float> thresholds = local_thresholds(peaks(), setup_.dt, setup_.threshold);
    const std::size_t rounds = (setup_.iterations + round_length - 1) / round_length;
    WorkingSet set;
    for (std::size_t round = 0; round < rounds; ++round) {
      if (round > 0) {
        find_residual(set.cells, set.values);
        problem_.curves.adjoint(problem_.cells, work_.panel(), stack_.values());
      }
      set = choose_cells(thresholds, threshold_level(round, rounds));
      iterate(set, std::min(round_length, setup_.iterations - round * round_length));
      for (std::size_t i = 0; i < set.places.size(); ++i) {
        std::copy_n(&set.values[i * cell_samples], cell_samples, model_.data() + set.places[i]);
      }
    }
    observe(set.cells, set.values, false);
  }

 private:
  float trace_count() const { return static_cast<float>(problem_.data.rows()); }

  void apply_normal(std::span<const Cell> cells, std::span<const float> in, std::span<float> out) {
    problem_.curves.forward(cells, in, work_.panel());
    problem_.curves.adjoint(cells, work_.panel(), out);
  }

  void find_residual(std::span<const Cell> cells, std::span<const float> values) {
    problem_.curves.forward(cells, values, work_.panel());
    add_scaled(problem_.data.values(), -1, work_.values(), work_.values());
  }

  // A zero can only leave zero where the stack of the residual passes its threshold.
  WorkingSet choose_cells(std::span<const float> thresholds, float level) const {
    WorkingSet set;
    for (std::size_t cell = 0; cell < problem_.cells.size(); ++cell) {
      const std::size_t place = cell * cell_samples;
      const auto values = model_.values().subspan(place, cell_samples);
      const auto limits = thresholds.subspan(place % model_.columns(), cell_samples);
      const float pull = max_abs(stack_.values().subspan(place, cell_samples));
      if (max_abs(values) == 0 && pull <= level * std::ranges::min(limits)) continue;
      set.places.push_back(place);
      set.cells.push_back(problem_.cells[cell]);
      set.values.insert(set.values.end(), values.begin(), values.end());
      for (const float limit : limits) set.thresholds.push_back(level * limit);
    }
    // The shrinkage takes whole vectors.
    for (auto* array : {&set.values, &set.thresholds})
      array->resize(round_up(array->size(), most_lanes));
    return set;
  }

  void iterate(WorkingSet& set, std::size_t iterations) {
    // L has no negative element, so the row sums of LᵀL bound it from above (Gershgorin). A sample
    // that few traces reach gets no longer a step than one that all of them do.
    std::vector<float> steps(set.values.size(), 1);
    apply_normal(set.cells, steps, steps);
    for (float& step : steps) step = 1 / std::max(step, trace_count());
    multiply(steps, set.thresholds, set.thresholds);

    std::vector<float> gradient(steps.size());
    const auto descend = [&](std::size_t /*iteration*/) {
      find_residual(set.cells, set.values);
      problem_.curves.adjoint(set.cells, work_.panel(), gradient);
      multiply(steps, gradient, gradient);
      add_scaled(set.values, 1, gradient, set.values);
      shrink_samples(setup_.settings.shrinkage, set.thresholds, set.values);
      observe(set.cells, set.values, true);
    };
    fista(iterations, set.values, descend, setup_.momentum());
  }

  std::vector<float> peaks() const {
    std::vector<float> peaks(stack_.columns());
    for (std::size_t v = 0; v < stack_.rows(); ++v) {
      for (std::size_t i = 0; i < peaks.size(); ++i) {
        peaks[i] = std::max(peaks[i], std::abs(stack_[v][i]));
      }
    }
    return peaks;
  }

  void observe(std::span<const Cell> cells, std::span<const float> values, bool on_the_way) {
    if (misfits_ == nullptr || misfits_->each_iteration != on_the_way) return;
    find_residual(cells, values);
    misfits_->values.push_back(problem_.misfit_of(work_.panel()));
  }

  const HyperbolicProblem& problem_;
  const Setup& setup_;
  Panel<float> model_;
  Matrix<float> stack_;  // of the data, and later of the residual
  Matrix<float> work_;   // guarded traces
  RadonMisfits* misfits_;
};

}  // namespace

double HyperbolicProblem::misfit_of(Panel<const float> residual) const {
  return std::sqrt(energy(residual.values()) / energy(data.values()));
}

void solve_problem(const HyperbolicProblem& problem, Panel<float> model, RadonMisfits* misfits) {
  if (problem.setup.settings.method == RadonSettings::Method::sparse &&
      problem.setup.solver == RadonSettings::Solver::coordinate_descent)
    return descend_by_cells(problem, model, misfits);
  HyperbolicSolver solver(problem, model, misfits);
  switch (problem.setup.settings.method) {
    case RadonSettings::Method::sparse:
      return solver.solve_sparse();
    case RadonSettings::Method::least_squares:
      return solver.solve_least_squares();
    case RadonSettings::Method::adjoint:
      return solver.solve_adjoint();
  }
}

}  // namespace gatherflow::radon
