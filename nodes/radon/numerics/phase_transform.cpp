// The parabolic and linear kinds, whose moveout does not depend on time, and so is a phase shift.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <tuple>

#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/signal/unit_peak.hpp"
#include "numerics/support/lru_cache.hpp"
#include "numerics/support/rows.hpp"
#include "radon/numerics/gather_spectra.hpp"
#include "radon/numerics/phase_solvers.hpp"
#include "radon/numerics/time_strips.hpp"

namespace gatherflow::radon {
namespace {

constexpr double microsecond = 1e-6;

double extent_of(std::span<const double> shape) {
  if (shape.empty()) return 0;
  const auto [least, most] = std::ranges::minmax(shape);
  return most - least;
}

// The moveout at an offset, as a share of that at the reference offset.
class MoveoutShape {
 public:
  // A window's model counts time from its middle, where its events are, not from zero offset.
  MoveoutShape(const Aperture& aperture, const RadonSettings& settings)
      : linear_(settings.kind == RadonSettings::Kind::linear), reference_(aperture.reference) {
    if (aperture.window.empty()) return;
    const auto [least, most] = std::ranges::minmax(at(aperture.window));
    middle_ = (least + most) / 2;
  }

  std::vector<double> at(std::span<const double> offsets) const {
    std::vector<double> shape;
    for (const double offset : offsets) {
      const double share = offset / reference_;
      shape.push_back((linear_ ? share : share * share) - middle_);
    }
    return shape;
  }

 private:
  bool linear_;
  double reference_;
  double middle_ = 0;
};

// Slopes a little under a period apart at the top of the band, so that the model is not aliased.
// They are multiples of their step, which gives flat events a row of their own.
std::vector<double> choose_moveouts(const RadonSettings& settings, double top_hertz,
                                    double extent) {
  constexpr double periods_apart = 0.9;  // at 1 the model is aliased; lower costs more slopes
  const double range = settings.high - settings.low;
  const double needed = range * top_hertz * extent / periods_apart + 2;
  if (needed > most_slopes) {
    throw std::invalid_argument(fmt::format(
        "{:g} s of moveout up to {:.0f} Hz needs {:.0f} slopes, and the limit is {}; narrow "
        "'moveout' or lower 'max_frequency'",
        range, top_hertz, needed, most_slopes));
  }
  const std::size_t count = LaneFft::size_for(
      std::max({static_cast<std::size_t>(std::ceil(needed)), settings.slopes, most_lanes}), 8);
  const double step = std::ceil(range / static_cast<double>(count - 2) / microsecond) * microsecond;
  const double first = std::floor(settings.low / step);
  std::vector<double> moveouts(count);
  for (std::size_t k = 0; k < count; ++k) moveouts[k] = (first + static_cast<double>(k)) * step;
  return moveouts;
}

class PhaseModel final : public Model {
 public:
  // `start` is the time of the traces' first sample, and `unit` that of the spectra.
  PhaseModel(const Setup& its_setup, std::vector<double> moveouts, MoveoutShape shape,
             FxSpectra spectra, double start, float unit)
      : Model(its_setup, std::move(moveouts)),
        shape_(shape),
        spectra_(std::move(spectra)),
        start_(start),
        unit_(unit) {}

  // Times before the traces' start have wrapped around to the end.
  void write(Panel<float> model) const override {
    const std::size_t lead = setup.model_lead;
    const auto take = [&](std::size_t row, std::span<const float> signal) {
      scale(signal.last(lead), gain(), model[row].first(lead));
      scale(signal.first(signal.size() - lead), gain(), model[row].subspan(lead));
    };
    to_signals(spectra_, setup.fft_size, spectra_.bins(), take);
  }

  void predict(std::span<const double> offsets, Panel<float> traces) const override {
    const PhaseOperator phases(shape_.at(offsets), slopes, setup.bin_hertz(), empty_rows_);
    const auto take = [&](std::size_t row, std::span<const float> signal) {
      scale(signal.first(setup.samples), gain(), traces[row]);
    };
    to_signals(phases.forward(spectra_), setup.fft_size, spectra_.bins(), take);
  }

  std::unique_ptr<const Model> beyond(const PiecewiseLinear& cut,
                                      std::span<const double> offsets) const override {
    auto part = std::make_unique<PhaseModel>(
        setup, slopes, shape_, FxSpectra(slopes.size(), spectra_.bins(), vector_lanes()), start_,
        unit_);
    const double extent = extent_of(shape_.at(offsets));
    if (extent == 0) return part;

    const TimeStrips strips(spectra_, setup);
    const std::vector<float> cuts = cuts_by_row(cut, strips, extent);
    // The row that straddles the cut is shared, unless it is that of the flat events.
    double width = slopes.size() > 1 ? std::abs(slopes[1] - slopes[0]) : 0;
    for (const float value : cuts) width = std::min(width, 2.0 * std::abs(value));
    width = std::max(width, microsecond);
    const double least = std::ranges::min(cuts) - width / 2;
    part->empty_rows_ = static_cast<std::size_t>(
        std::ranges::find_if(slopes, [&](double slope) { return slope > least; }) - slopes.begin());

    std::vector<float> lane_slopes(slopes.begin(), slopes.end());
    lane_slopes.resize(round_up(slopes.size(), most_lanes));
    strips.for_each([&](const Strip& strip, std::size_t index) {
      const std::size_t row = index * spectra_.band_width();
      cut_strip(strip, &lane_slopes[row], cuts, static_cast<float>(width), spectra_.row(0, row),
                part->spectra_.row(0, row));
    });
    return part;
  }

 private:
  float gain() const { return unit_ / static_cast<float>(setup.fft_size); }

  // A flat event smears over about a period of moveout across the offsets that are present, so a
  // short `extent` of them raises the cut.
  std::vector<float> cuts_by_row(const PiecewiseLinear& cut, const TimeStrips& strips,
                                 double extent) const {
    constexpr double smear_periods = 2;  // at the top of the band, so about one at its middle
    const double smear = smear_periods * strips.dt();
    const double first_time = start_ - static_cast<double>(strips.lead()) * strips.dt();
    std::vector<float> cuts(strips.times());
    for (std::size_t row = 0; row < cuts.size(); ++row) {
      const double asked = cut(first_time + static_cast<double>(strips.time_of(row)) * strips.dt());
      const double raised = std::clamp(std::min(asked, smear) / extent, 0.0, 1e9);
      cuts[row] = static_cast<float>(asked > 0 ? std::max(asked, raised) : asked);
    }
    return cuts;
  }

  MoveoutShape shape_;
  FxSpectra spectra_;
  double start_;
  float unit_;
  std::size_t empty_rows_ = 0;  // the first ones, which `predict` skips
};

class PhaseTransform final : public Transform {
 public:
  PhaseTransform(const Setup& its_setup, std::size_t cache_bytes)
      : Transform(its_setup), planned_(cache_bytes) {}

  std::unique_ptr<const Model> solve(const RadonGather& gather, const Aperture& aperture,
                                     RadonMisfits* misfits) const override {
    const RadonSettings& settings = setup.settings;
    const bool holds_flat_events = settings.kind == RadonSettings::Kind::parabolic &&
                                   settings.low <= 0 && settings.high >= 0 &&
                                   settings.method != RadonSettings::Method::adjoint;
    const GatherSpectra live =
        analyse_gather(gather, setup, settings.fill_mutes && holds_flat_events);
    const MoveoutShape shape(aperture, settings);
    const std::vector<double> live_shape = shape.at(live.offsets);
    // A whole gather's slopes do not thin out with its fold, so that a cut means the same in all.
    const double extent = aperture.window.empty() ? std::max(extent_of(live_shape), 1.0)
                                                  : extent_of(shape.at(aperture.window));
    std::vector<double> moveouts = choose_moveouts(
        settings, static_cast<double>(live.needed_bins) * setup.bin_hertz(), extent);
    FxSpectra spectra = find_model(live, live_shape, moveouts, misfits);
    return std::make_unique<PhaseModel>(setup, std::move(moveouts), shape, std::move(spectra),
                                        gather.start, live.unit);
  }

  std::unique_ptr<const Model> adopt(Panel<const float> model, std::span<const double> slopes,
                                     std::ptrdiff_t lead, const RadonGather& gather,
                                     const Aperture& aperture) const override {
    const float unit = unit_for(max_abs(model));
    const auto size = static_cast<std::ptrdiff_t>(setup.fft_size);
    const std::ptrdiff_t earliest = -static_cast<std::ptrdiff_t>(setup.model_lead);
    const auto fill = [&](std::size_t row, std::span<float> signal) {
      std::ptrdiff_t time = -lead;
      for (const float value : model[row]) {
        if (time >= earliest && time < earliest + size) {
          signal[static_cast<std::size_t>(time < 0 ? time + size : time)] = value / unit;
        }
        ++time;
      }
    };
    return std::make_unique<PhaseModel>(
        setup, std::vector(slopes.begin(), slopes.end()), MoveoutShape(aperture, setup.settings),
        to_spectra(model.rows(), setup.fft_size, setup.fft_size / 2, fill), gather.start, unit);
  }

 private:
  FxSpectra find_model(const GatherSpectra& live, const std::vector<double>& shape,
                       std::span<const double> moveouts, RadonMisfits* misfits) const {
    FxSpectra stack =
        PhaseOperator(shape, moveouts, setup.bin_hertz()).adjoint(live.spectra, live.bins);
    if (setup.settings.method == RadonSettings::Method::adjoint || shape.empty()) return stack;

    const auto normal = normal_equations(shape, moveouts, live.bins);
    const PhaseProblem problem{setup, moveouts, shape.size(), stack, *normal};
    const Observer record = [&](const FxSpectra& model) {
      misfits->values.push_back(relative_misfit(problem, model, live.energy));
    };
    const bool follows = misfits != nullptr && misfits->each_iteration;
    FxSpectra model = solve_problem(problem, follows ? record : Observer());
    if (misfits != nullptr && !follows) record(model);
    return model;
  }

  std::shared_ptr<const NormalEquations> normal_equations(const std::vector<double>& shape,
                                                          std::span<const double> moveouts,
                                                          std::size_t bins) const {
    const double step = moveouts[1] - moveouts[0];
    const double damping = damping_for(setup, shape.size(), moveouts.size());
    Geometry geometry{vector_lanes(), bins, moveouts.size(), step, setup.bin_hertz(),
                      damping,        shape};
    // The last outlives its transform, since a loop in Python makes one for each gather.
    constexpr std::size_t most_bytes_left = 4 << 20;
    thread_local std::pair<Geometry, std::shared_ptr<const NormalEquations>> last;
    if (last.first == geometry) return last.second;
    auto normal = planned_.get(geometry, [&] {
      return NormalEquations(shape, moveouts.size(), step, bins, setup.bin_hertz(), damping);
    });
    if (normal->bytes() <= most_bytes_left) last = {std::move(geometry), normal};
    return normal;
  }

  // Lanes, bins, slopes, their step, that of the bins, the damping and the traces' moveout shape.
  using Geometry = std::tuple<std::size_t, std::size_t, std::size_t, double, double, double,
                              std::vector<double>>;
  LruCache<Geometry, NormalEquations> planned_;
};

}  // namespace

// The transform is circular in time, so it is padded by the furthest that an event can move.
std::shared_ptr<const Transform> make_phase_transform(Setup setup, std::size_t cache_bytes) {
  const RadonSettings& settings = setup.settings;
  double later = std::max(settings.high, 0.0);
  double earlier = std::max(-settings.low, 0.0);
  if (settings.kind == RadonSettings::Kind::linear) later = earlier = std::max(later, earlier);
  const auto in_samples = [&](double time) {
    return static_cast<std::size_t>(std::ceil(time / setup.dt));
  };
  // Eight samples are a whole number of milliseconds, which a trace header can hold.
  setup.model_lead = round_up(in_samples(later), 8);
  setup.fft_size =
      LaneFft::size_for(setup.model_lead + setup.samples + in_samples(earlier), 2 * most_lanes);
  setup.model_samples = setup.fft_size;
  return std::make_shared<PhaseTransform>(setup, cache_bytes);
}

}  // namespace gatherflow::radon
