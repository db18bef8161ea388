#include "interpolate/numerics/reconstruction.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "gatherflow/numerics/short_time.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "gatherflow/numerics/window_sum.hpp"
#include "gatherflow/parallel.hpp"
#include "interpolate/numerics/fourier_kernels.hpp"
#include "interpolate/numerics/held_back_noise.hpp"
#include "interpolate/numerics/straight_lines.hpp"
#include "numerics/signal/dominant_frequency.hpp"
#include "numerics/simd/flush_denormals.hpp"
#include "numerics/simd/scratch.hpp"
#include "numerics/support/rows.hpp"

namespace gatherflow::interpolation {
namespace {

// Spatial windows are prepared, solved and blended in batches of about this many patches.
constexpr std::size_t patches_per_batch = 256;
constexpr std::size_t wavenumbers_per_batch = 1 << 18;  // it bounds the memory of the Gram matrices
constexpr double periods_per_frame = 8;  // shorter frames hold fewer events, and cut steep ones
// In cycles a cell at the dominant frequency: enough for water-borne arrivals in marine shots.
constexpr double usual_steepest_dip = 0.7;
// Below this energy, against a peak sample of 1, a patch holds only rounding errors.
constexpr float silence = 1e-14F;

void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

void check_problem(const InterpolationProblem& problem, const FourierOptions& options,
                   Panel<float> rebuilt, Panel<float> residual) {
  const std::size_t axes = problem.positions.columns();
  const auto has_rows = [&](Panel<float> panel, std::size_t rows) {
    return panel.rows() == rows && panel.columns() == problem.traces.columns();
  };
  const auto finite = [](double x) { return std::isfinite(x); };
  const auto positive = [](double x) { return x > 0 && std::isfinite(x); };
  require(axes >= 1 && axes <= most_axes && problem.targets.columns() == axes,
          "positions and targets need the same one to four axes");
  require(problem.positions.rows() == problem.traces.rows(), "each trace needs one position");
  require(has_rows(rebuilt, problem.targets.rows()), "the result needs a trace for each target");
  require(residual.rows() == 0 || has_rows(residual, problem.traces.rows()),
          "the residual needs the shape of the traces");
  require(all_values(problem.positions, finite) && all_values(problem.targets, finite),
          "positions must be finite");
  require(positive(problem.dt), "the sample interval must be positive");
  require((problem.steps.empty() || problem.steps.size() == axes) &&
              std::ranges::all_of(problem.steps, positive),
          "give a positive step for each axis, or none");
  require((options.window.size() <= 1 || options.window.size() == axes) &&
              std::ranges::all_of(options.window, positive),
          "give one positive window length, or one for each axis");
  require(options.overlap >= 0 && options.overlap <= 0.75, "the overlap must be from 0 to 0.75");
  require(options.time_window >= 0, "the time window must not be negative");
  require(options.oversampling == 0 || options.oversampling >= 1, "oversampling must be 1 or more");
  require(options.steepest_dip >= 0, "the steepest dip must not be negative");
}

std::size_t frame_length(const InterpolationProblem& problem, const FourierOptions& options,
                         double dominant) {
  const auto samples = static_cast<double>(problem.traces.columns());
  if (options.time_window > 0) {
    return std::lround(std::min(samples, std::max(8.0, options.time_window / problem.dt)));
  }
  constexpr double unit = 2 * band_size;
  return std::lround(unit * std::clamp(std::round(periods_per_frame / dominant / unit), 1.0, 16.0));
}

class Reconstruction {
 public:
  Reconstruction(const InterpolationProblem& problem, const FourierOptions& options,
                 const FourierMethod& method, float peak, bool wants_fit)
      : method_(method),
        wants_fit_(wants_fit),
        peak_(peak),
        dominant_(dominant_frequency(problem.traces)),
        transform_(problem.traces.columns(), frame_length(problem, options, dominant_)),
        tiling_(problem, options),
        spectra_(transform_.forward(problem.traces, 1 / peak)),
        rebuilt_(problem.targets.rows(), transform_),
        fit_(wants_fit ? problem.traces.rows() : 0, transform_) {
    if (options.anti_alias) draw_lines(options.steepest_dip / problem.dt);
    if (!options.denoise) return;
    FourierOptions plain = options;
    plain.denoise = false;
    noise_ = measure_noise(problem, transform_, 1 / peak, [&](const auto& part, Panel<float> out) {
      reconstruct(part, plain, method, out, {});
    });
  }

  std::size_t run() {
    const std::size_t batch =
        std::max<std::size_t>(2, std::min(patches_per_batch / transform_.frames(),
                                          wavenumbers_per_batch / tiling_.wavenumbers().size()));
    std::size_t solved = 0;
    for (std::size_t first = 0; first < tiling_.size(); first += batch) {
      solved += run_batch(first, std::min(batch, tiling_.size() - first));
    }
    return solved;
  }

  void finish(Panel<const float> traces, Panel<float> rebuilt, Panel<float> residual) {
    rebuilt_.finish(rebuilt, peak_);
    fit_.finish(residual, peak_);
    for (std::size_t row = 0; row < residual.rows(); ++row) {
      if (fit_.covers(row)) add_scaled(traces[row], -1, residual[row], residual[row]);
    }
  }

 private:
  struct Prepared {
    Window window;
    std::unique_ptr<PlaneWaves> at_traces;
    std::unique_ptr<PlaneWaves> at_targets;
    std::unique_ptr<WindowSolver> solver;
  };

  // Both are [band][member], up to the last band that matters.
  struct Prediction {
    Panel<Bins> at_targets;
    Panel<Bins> at_traces;
    float amplitude = 0;  // their unit
  };

  // `steepest` is in samples a step, or 0.
  void draw_lines(double steepest) {
    const Wavenumbers& wavenumbers = tiling_.wavenumbers();
    const auto length = static_cast<double>(transform_.length());
    for (std::size_t axis = 0; axis < wavenumbers.axes; ++axis) {
      const double samples_per_cell =
          steepest > 0 ? steepest * tiling_.cells()[axis] : usual_steepest_dip / dominant_;
      // An event that is steeper than this stays in a time window for less than two traces.
      const double cycles_per_bin = std::min(samples_per_cell / length, 0.5);
      lines_.emplace_back(wavenumbers, axis, transform_.bands() * band_size, cycles_per_bin,
                          std::max(1.0, dominant_ * length));
    }
  }

  Prepared prepare(std::size_t index) const {
    Prepared prepared{tiling_.window(index)};
    const Window& window = prepared.window;
    if (window.traces.size() == 0 || window.targets.size() == 0) return {};
    prepared.at_traces = fastest_plane_waves(tiling_.wavenumbers(), window.traces.places);
    prepared.at_targets = fastest_plane_waves(tiling_.wavenumbers(), window.targets.places);
    return prepared;
  }

  // Sums are taken in the order of the windows, whatever thread has solved them.
  std::size_t run_batch(std::size_t first, std::size_t count) {
    std::vector<Prepared> windows(count);
    parallel_for(count, [&](std::size_t i) {
      Prepared& one = windows[i] = prepare(first + i);
      if (!one.at_traces) return;
      one.solver = method_.make_solver(one.window, tiling_.wavenumbers(), *one.at_traces);
    });
    const std::size_t frames = transform_.frames();
    std::vector<Prediction> predictions = make_room(windows);
    parallel_for(predictions.size(), [&](std::size_t i) {
      if (windows[i / frames].solver) predict(windows[i / frames], i % frames, predictions[i]);
    });
    parallel_for(frames, [&](std::size_t frame) {
      for (std::size_t i = 0; i < count; ++i) {
        const Prediction& one = predictions[i * frames + frame];
        if (one.amplitude == 0) continue;
        rebuilt_.add_frame(windows[i].window.targets, frame, one.at_targets, one.amplitude);
        if (wants_fit_)
          fit_.add_frame(windows[i].window.traces, frame, one.at_traces, one.amplitude);
      }
    });
    for (const Prepared& one : windows) {
      rebuilt_.add_shares(one.window.targets);
      if (wants_fit_) fit_.add_shares(one.window.traces);
    }
    return std::ranges::count_if(windows,
                                 [](const Prepared& one) { return one.solver != nullptr; });
  }

  // A prediction for each frame of each window, in memory that all batches share.
  std::vector<Prediction> make_room(std::span<const Prepared> windows) {
    const std::size_t bands = transform_.bands();
    const auto fitted = [&](const Window& window) { return wants_fit_ ? window.traces.size() : 0; };
    std::size_t members = 0;
    for (const Prepared& one : windows) members += one.window.targets.size() + fitted(one.window);
    const std::size_t size = members * transform_.frames() * bands;
    if (size > room_size_) {
      // It starts unset, so that the threads that fill it share the cost of mapping it.
      room_size_ = size + size / 8;
      room_ = std::make_unique_for_overwrite<Bins[]>(room_size_);  // NOLINT(*-c-arrays)
    }
    Bins* next = room_.get();
    const auto take = [&](std::size_t count) {
      return Panel(std::exchange(next, next + bands * count), bands, count);
    };
    std::vector<Prediction> predictions;
    for (std::size_t i = 0; i < windows.size() * transform_.frames(); ++i) {
      const Window& window = windows[i / transform_.frames()].window;
      predictions.push_back({take(window.targets.size()), take(fitted(window))});
    }
    return predictions;
  }

  // A correlation has Σ weight² = 1/n of the noise's power, and the greatest of n is about ln n
  // times that.
  void find_noise_peaks(const Window& window, std::size_t frame, float unit,
                        std::span<PerBin> peaks) const {
    const auto gain = static_cast<float>(energy(window.weights));
    const float factor = gain * std::log(1 + 1 / gain) / unit;
    for (std::size_t band = 0; band < peaks.size(); ++band) {
      scale(noise_[frame][band], factor, peaks[band]);
    }
  }

  void predict(const Prepared& prepared, std::size_t frame, Prediction& prediction) const {
    thread_local Scratch<PerBin> level_scratch;
    thread_local Scratch<Bins> scratch;
    const Window& window = prepared.window;
    const std::size_t traces = window.traces.size();
    const Panel levels(level_scratch.room(2 * transform_.bands()).data(), 2, transform_.bands());
    std::ranges::fill(levels.values(), PerBin{});
    const std::span<PerBin> energies = levels[0];
    const Panel<const Bins> recorded =
        spectra_.panel().rows_between(frame * transform_.bands(), (frame + 1) * transform_.bands());
    for (std::size_t trace = 0; trace < traces; ++trace) {
      add_powers(column_of(recorded, window.traces.rows[trace]), window.weights[trace],
                 energies.data());
    }
    float strongest = 0;
    for (const PerBin& band : energies) strongest = std::max(strongest, max_abs(band));
    if (!(strongest > silence)) return;
    if (noise_.rows() > 0) find_noise_peaks(window, frame, strongest, levels[1]);

    std::size_t live_bins = 0;
    for (std::size_t band = 0; band < energies.size(); ++band) {
      scale(energies[band], 1 / strongest, energies[band]);
      for (std::size_t lane = 0; lane < band_size; ++lane)
        if (energies[band][lane] > method_.least_energy) live_bins = band * band_size + lane + 1;
    }
    const std::size_t bands = bands_for(live_bins);
    const float amplitude = std::sqrt(strongest);
    const std::size_t wavenumbers = tiling_.wavenumbers().size();
    const Panel data(scratch.room(bands * (2 * traces + wavenumbers)).data(), bands, traces);
    const Panel weighted(data.data() + bands * traces, bands, traces);
    const Panel spectrum(weighted.data() + bands * traces, bands, wavenumbers);
    for (std::size_t trace = 0; trace < traces; ++trace) {
      const auto bins = column_of(recorded.rows_between(0, bands), window.traces.rows[trace]);
      copy_scaled(bins, 1 / amplitude, column_of(data, trace));
      copy_scaled(bins, window.weights[trace] / amplitude, column_of(weighted, trace));
    }
    for (std::size_t band = 0; band < bands; ++band) {
      prepared.at_traces->analyse(weighted[band], spectrum[band]);
    }
    prepared.solver->solve(
        {data, energies, levels[1], DipPrior(lines_, spectrum, live_bins), spectrum});

    const auto evaluate = [&](const PlaneWaves& waves, Panel<Bins>& values) {
      values = {values.data(), bands, values.columns()};
      for (std::size_t band = 0; band < bands; ++band) {
        waves.synthesize(spectrum[band], values[band]);
      }
    };
    evaluate(*prepared.at_targets, prediction.at_targets);
    if (wants_fit_) evaluate(*prepared.at_traces, prediction.at_traces);
    prediction.amplitude = amplitude;
  }

  const FourierMethod& method_;
  bool wants_fit_;
  float peak_;       // the traces are divided by it, so that no square overflows
  double dominant_;  // cycles a sample
  ShortTimeTransform transform_;
  Tiling tiling_;
  std::vector<DipLines> lines_;
  FxSpectra spectra_;     // of the traces
  Matrix<PerBin> noise_;  // empty unless denoising
  WindowSum rebuilt_;
  WindowSum fit_;
  std::unique_ptr<Bins[]> room_;  // NOLINT(*-c-arrays): for the predictions of a batch
  std::size_t room_size_ = 0;
};

}  // namespace

InterpolationReport reconstruct(const InterpolationProblem& problem, const FourierOptions& options,
                                const FourierMethod& method, Panel<float> rebuilt,
                                Panel<float> residual) {
  check_problem(problem, options, rebuilt, residual);
  const FlushDenormals flush;
  const float peak = max_abs(problem.traces);
  if (peak == 0 || rebuilt.rows() == 0) {
    fill_zeros(rebuilt);
    fill_zeros(residual);
    return {};
  }
  Reconstruction reconstruction(problem, options, method, peak, residual.rows() > 0);
  const std::size_t windows = reconstruction.run();
  reconstruction.finish(problem.traces, rebuilt, residual);
  if (!options.denoise) draw_towards_linear(problem, rebuilt);
  return {windows};
}

}  // namespace gatherflow::interpolation
