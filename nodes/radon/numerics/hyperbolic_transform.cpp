// The hyperbolic kind, whose moveout changes with time, so that it stays in the time domain.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "gatherflow/parallel.hpp"
#include "numerics/vector_kernels.hpp"
#include "radon/numerics/hyperbolic_operator.hpp"
#include "radon/numerics/live_traces.hpp"
#include "radon/numerics/solvers.hpp"

namespace gatherflow::radon {
namespace {

// Evenly spaced in slowness, which bounds the moveout between neighbours at every time.
std::vector<double> choose_velocities(const RadonSettings& settings, double top_hertz, double far) {
  constexpr double periods_apart = 0.75;
  const double range = 1 / settings.low - 1 / settings.high;
  const double needed = std::ceil(range * far * top_hertz / periods_apart) + 1;
  if (needed > most_slopes) {
    throw std::invalid_argument(fmt::format(
        "offsets to {:g} up to {:.0f} Hz need {:.0f} velocities, and the limit is {}; narrow "
        "'velocity' or lower 'max_frequency'",
        far, top_hertz, needed, most_slopes));
  }
  const std::size_t count =
      std::max({static_cast<std::size_t>(needed), settings.slopes, most_lanes});
  std::vector<double> velocities;
  for (std::size_t k = 0; k < count; ++k) {
    const double share = static_cast<double>(k) / static_cast<double>(count - 1);
    velocities.push_back(std::round(1 / (1 / settings.low - share * range)));
  }
  velocities.erase(std::unique(velocities.begin(), velocities.end()), velocities.end());
  return velocities;
}

class HyperbolicModel final : public Model {
 public:
  // No hyperbola has its apex before time zero, so those samples of the model are not stored.
  HyperbolicModel(const Setup& its_setup, std::vector<double> velocities, double trace_start,
                  float unit)
      : Model(its_setup, std::move(velocities)), trace_start_(trace_start), unit_(unit) {
    const double early = static_cast<double>(setup.model_lead) - trace_start / setup.dt;
    skipped_ = std::min(static_cast<std::size_t>(std::max(std::ceil(early - 1e-6), 0.0)),
                        setup.model_samples);
    values = Matrix<float>(slopes.size(), round_up(setup.model_samples - skipped_ + 1, most_lanes));
  }

  // The sample of the traces at which `values` start.
  std::ptrdiff_t first_sample() const {
    return static_cast<std::ptrdiff_t>(skipped_) - static_cast<std::ptrdiff_t>(setup.model_lead);
  }

  HyperbolicOperator operator_for(std::span<const double> offsets) const {
    return {offsets, slopes, setup.dt, trace_start_,
            std::max(trace_start_ + static_cast<double>(first_sample()) * setup.dt, 0.0)};
  }

  void write(Panel<float> model) const override {
    for (std::size_t v = 0; v < slopes.size(); ++v) {
      std::ranges::fill(model[v].first(skipped_), 0.0F);
      scale(values[v].first(setup.model_samples - skipped_), unit_, model[v].subspan(skipped_));
    }
  }

  void predict(std::span<const double> offsets, Panel<float> traces) const override {
    operator_for(offsets).forward(values.panel(), traces);
    scale(traces.values(), unit_, traces.values());
  }

  std::unique_ptr<const Model> beyond(const RadonCut& cut,
                                      std::span<const double> offsets) const override {
    auto part = std::make_unique<HyperbolicModel>(setup, slopes, trace_start_, unit_);
    const auto like_first = [&](double offset) { return std::abs(offset) == std::abs(offsets[0]); };
    if (std::ranges::all_of(offsets, like_first)) return part;
    const double first_time = operator_for(offsets).model_start;
    for (std::size_t i = 0; i < values.columns(); ++i) {
      const double velocity = cut.at(first_time + static_cast<double>(i) * setup.dt);
      for (std::size_t v = 0; v < slopes.size(); ++v) {
        if (slopes[v] < velocity) part->values[v][i] = values[v][i];
      }
    }
    return part;
  }

  Matrix<float> values;

 private:
  double trace_start_;
  float unit_;
  std::size_t skipped_;
};

// One gather's equations, and the solvers' working arrays.
class HyperbolicProblem {
 public:
  HyperbolicProblem(const LiveTraces& live, HyperbolicModel& model, RadonMisfits* misfits)
      : setup_(model.setup),
        curves_(model.operator_for(live.offsets)),
        model_(model.values.panel()),
        data_(live.offsets.size(), setup_.samples),
        fit_(data_.rows(), data_.columns()),
        stack_(model_.rows(), model_.columns()),
        misfits_(misfits) {
    const auto take = [&](std::size_t row, std::span<const float> signal) {
      scale(signal.first(setup_.samples), 1 / static_cast<float>(signal.size()), data_[row]);
    };
    live.spectra.to_signals(setup_.fft_size, live.bins, take);
    curves_.adjoint(data_.panel(), stack_.panel());
  }

  void solve_adjoint() { std::ranges::copy(stack_.values(), model_.data()); }

  void solve_least_squares() {
    const auto damping =
        static_cast<float>(setup_.settings.damping) * static_cast<float>(data_.rows());
    const auto apply = [&](std::span<const float> in, std::span<float> out) {
      apply_normal(in.data(), out.data());
      add_scaled(out, damping, in, out);
    };
    conjugate_gradients(stack_.values(), model_.values(), setup_.iterations, apply,
                        [&] { observe(); });
    conclude();
  }

  void solve_sparse() {
    const Matrix<float> steps = safe_steps();
    const std::vector<float> thresholds = local_thresholds(peaks(), setup_.dt, setup_.threshold);
    Matrix<float> restacked(model_.rows(), model_.columns());
    const auto descend = [&](float level) {
      apply_normal(model_.data(), restacked.values().data());
      parallel_for_blocks(model_.rows(), 16, [&](std::size_t begin, std::size_t end) {
        for (std::size_t v = begin; v < end; ++v) {
          const std::span<float> work = restacked[v];
          for (std::size_t i = 0; i < work.size(); ++i) {
            model_[v][i] += steps[v][i] * (stack_[v][i] - work[i]);
            work[i] = steps[v][i] * level * thresholds[i];
          }
          shrink_samples(setup_.settings.shrinkage, work, model_[v]);
        }
      });
      observe();
    };
    forward_backward(model_.values(), setup_.iterations,
                     setup_.solver == RadonSettings::Solver::fista, descend);
    conclude();
  }

 private:
  void apply_normal(const float* in, float* out) {
    curves_.forward({in, model_.rows(), model_.columns()}, fit_.panel());
    curves_.adjoint(fit_.panel(), {out, model_.rows(), model_.columns()});
  }

  // L has no negative element, so the row sums of LᵀL bound it from above (Gershgorin).
  Matrix<float> safe_steps() {
    Matrix<float> steps(model_.rows(), model_.columns());
    std::ranges::fill(steps.values(), 1.0F);
    apply_normal(steps.values().data(), steps.values().data());
    // The bound is loose for the few traces that reach a late sample: never step further than
    // a whole gather allows one velocity.
    const auto least = static_cast<float>(data_.rows());
    for (float& step : steps.values()) step = 1 / std::max(step, least);
    return steps;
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

  void observe() {
    if (misfits_ != nullptr && misfits_->each_iteration) record_misfit();
  }

  void conclude() {
    if (misfits_ != nullptr && !misfits_->each_iteration) record_misfit();
  }

  void record_misfit() {
    curves_.forward(model_, fit_.panel());
    add_scaled(data_.values(), -1, fit_.values(), fit_.values());
    misfits_->values.push_back(std::sqrt(energy(fit_.values()) / energy(data_.values())));
  }

  const Setup& setup_;
  HyperbolicOperator curves_;
  Panel<float> model_;
  Matrix<float> data_;
  Matrix<float> fit_;
  Matrix<float> stack_;
  RadonMisfits* misfits_;
};

class HyperbolicTransform final : public Transform {
 public:
  using Transform::Transform;

  std::unique_ptr<const Model> solve(const RadonGather& gather, const Aperture& aperture,
                                     RadonMisfits* misfits) const override {
    const LiveTraces live = analyse_gather(gather, setup, false);
    const double top_hertz = static_cast<double>(live.bins) * setup.bin_hertz();
    auto model = std::make_unique<HyperbolicModel>(
        setup, choose_velocities(setup.settings, top_hertz, std::abs(aperture.reference)),
        gather.start, live.unit);
    if (live.offsets.empty()) return model;
    HyperbolicProblem problem(live, *model, misfits);
    switch (setup.settings.method) {
      case RadonSettings::Method::sparse:
        problem.solve_sparse();
        break;
      case RadonSettings::Method::least_squares:
        problem.solve_least_squares();
        break;
      case RadonSettings::Method::adjoint:
        problem.solve_adjoint();
        break;
    }
    return model;
  }

  std::unique_ptr<const Model> adopt(Panel<const float> model, std::span<const double> slopes,
                                     std::ptrdiff_t lead, const RadonGather& gather,
                                     const Aperture& /*aperture*/) const override {
    if (!std::ranges::all_of(slopes, [](double velocity) { return velocity > 0; })) {
      throw std::invalid_argument("a velocity of the model is not positive");
    }
    auto adopted = std::make_unique<HyperbolicModel>(
        setup, std::vector(slopes.begin(), slopes.end()), gather.start, 1);
    for (std::size_t v = 0; v < model.rows(); ++v) {
      std::ptrdiff_t from = lead + adopted->first_sample();
      for (float& value : adopted->values[v]) {
        if (from >= 0 && from < std::ssize(model[v]))
          value = model[v][static_cast<std::size_t>(from)];
        ++from;
      }
    }
    return adopted;
  }
};

}  // namespace

// Traces that start late hold hyperbolas whose apexes are as early as time zero.
std::shared_ptr<const Transform> make_hyperbolic_transform(Setup setup, double start) {
  setup.model_lead = static_cast<std::size_t>(std::max(start, 0.0) / setup.dt + 1e-6);
  setup.model_samples = setup.model_lead + setup.samples;
  setup.fft_size = LaneFft::size_for(setup.samples + most_lanes, 2 * most_lanes);
  return std::make_shared<HyperbolicTransform>(setup);
}

}  // namespace gatherflow::radon
