// The hyperbolic kind, whose moveout changes with time, so that it stays in the time domain.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "gatherflow/numerics/vector_kernels.hpp"
#include "radon/numerics/gather_spectra.hpp"
#include "radon/numerics/hyperbolic_solvers.hpp"

namespace gatherflow::radon {
namespace {

// Evenly spaced in slowness, which bounds the moveout between neighbours at every time.
std::vector<double> choose_velocities(const RadonSettings& settings, double top_hertz, double far) {
  // The far trace's own sampling limit; wider aliases the model.
  constexpr double periods_apart = 0.5;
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
    values =
        Matrix<float>(slopes.size(), round_up(setup.model_samples - skipped_ + 1, cell_samples));
  }

  // The sample of the traces at which `values` start.
  std::ptrdiff_t first_sample() const {
    return static_cast<std::ptrdiff_t>(skipped_) - static_cast<std::ptrdiff_t>(setup.model_lead);
  }

  double first_time() const {
    return std::max(trace_start_ + static_cast<double>(first_sample()) * setup.dt, 0.0);
  }

  std::vector<Cell> cells() const {
    std::vector<Cell> all;
    for (const double velocity : slopes) {
      for (std::size_t i = 0; i < values.columns(); i += cell_samples) {
        all.push_back({static_cast<float>(first_time() / setup.dt + static_cast<double>(i)),
                       static_cast<float>(1 / (velocity * setup.dt))});
      }
    }
    return all;
  }

  HyperbolicOperator operator_for(std::span<const double> offsets) const {
    return {offsets, setup.samples, trace_start_ / setup.dt};
  }

  void write(Panel<float> model) const override {
    for (std::size_t v = 0; v < slopes.size(); ++v) {
      std::ranges::fill(model[v].first(skipped_), 0.0F);
      scale(values[v].first(setup.model_samples - skipped_), unit_, model[v].subspan(skipped_));
    }
  }

  void predict(std::span<const double> offsets, Panel<float> traces) const override {
    const HyperbolicOperator curves = operator_for(offsets);
    Matrix<float> guarded = curves.blank_traces();
    curves.forward(cells(), values.values(), guarded.panel());
    for (std::size_t h = 0; h < traces.rows(); ++h)
      scale(curves.samples_of(guarded[h]), unit_, traces[h]);
  }

  std::unique_ptr<const Model> beyond(const PiecewiseLinear& cut,
                                      std::span<const double> offsets) const override {
    auto part = std::make_unique<HyperbolicModel>(setup, slopes, trace_start_, unit_);
    const auto like_first = [&](double offset) { return std::abs(offset) == std::abs(offsets[0]); };
    if (std::ranges::all_of(offsets, like_first)) return part;
    for (std::size_t i = 0; i < values.columns(); ++i) {
      const double velocity = cut(first_time() + static_cast<double>(i) * setup.dt);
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

class HyperbolicTransform final : public Transform {
 public:
  using Transform::Transform;

  std::unique_ptr<const Model> solve(const RadonGather& gather, const Aperture& aperture,
                                     RadonMisfits* misfits) const override {
    const GatherSpectra live = analyse_gather(gather, setup, false);
    const double top_hertz = static_cast<double>(live.bins) * setup.bin_hertz();
    auto model = std::make_unique<HyperbolicModel>(
        setup, choose_velocities(setup.settings, top_hertz, std::abs(aperture.reference)),
        gather.start, live.unit);
    if (live.offsets.empty()) return model;
    const HyperbolicOperator curves = model->operator_for(live.offsets);
    Matrix<float> data = curves.blank_traces();
    const auto take = [&](std::size_t row, std::span<const float> signal) {
      scale(signal.first(setup.samples), 1 / static_cast<float>(signal.size()),
            curves.samples_of(data[row]));
    };
    to_signals(live.spectra, setup.fft_size, live.bins, take);
    solve_problem({setup, curves, model->cells(), data.panel(), std::abs(aperture.reference)},
                  model->values.panel(), misfits);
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
