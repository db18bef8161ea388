#include "deconvolve/stack_spectra.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/stream_facts.hpp"
#include "gatherflow/parallel.hpp"

namespace gatherflow::deconvolution {
namespace {

constexpr std::size_t fewest_window_samples = 8;  // what WindowSpectra takes

// A shorter window blurs the spectra, which hides some of the absorption.
std::size_t default_window_samples(double duration, double dt) {
  constexpr double preferred = 0.4;  // seconds
  return std::max<std::size_t>(fewest_window_samples,
                               std::lround(std::min(preferred, duration / 3) / dt));
}

std::array<double, 2> analysed_times(Plan& plan) {
  plan.require_traces();
  if (plan["time"].present()) return plan["time"].pair();
  return {-HUGE_VAL, HUGE_VAL};
}

WindowSpectra planned_spectra(Plan& plan, const std::array<double, 2>& times) {
  const TimeAxis& axis = plan.input().time;
  const auto [earliest, latest] = recorded_times(plan.input());
  const double first = std::max(times[0], earliest);
  const double duration =
      std::min(std::min(times[1], latest) - first, axis.end() - axis.start) + axis.dt;
  if (duration < fewest_window_samples * axis.dt) {
    plan.refuse("time", fmt::format("a spectrum needs {} samples or more of the traces, which run "
                                    "from {:g} to {:g} s",
                                    fewest_window_samples, earliest, latest));
  }
  if (!plan["window"].present()) {
    // All of a time range that was chosen may be needed to resolve the wavelet.
    const double usable = plan["time"].present() ? 2 * duration : duration;
    return {default_window_samples(usable, axis.dt), axis.dt, first};
  }
  const double window = plan["window"].number();
  if (window < fewest_window_samples * axis.dt || window > duration * (1 + 1e-9)) {
    plan.refuse("window", fmt::format("`window` must be from {:g} to {:g} s for these traces",
                                      fewest_window_samples * axis.dt, duration));
  }
  return {static_cast<std::size_t>(std::lround(window / axis.dt)), axis.dt, first};
}

void add_trace(WindowSpectra& spectra, const Gather& gather, std::size_t index,
               const std::array<double, 2>& times) {
  if (gather.is_dead(index)) return;
  const double start = gather.header(index).start_time();
  const auto sample_at = [&](double time) {
    return static_cast<std::size_t>(
        std::clamp<double>(std::round((time - start) / gather.dt()), 0, gather.sample_count()));
  };
  const std::size_t begin = sample_at(times[0]);
  spectra.add_trace(gather.trace(index).subspan(begin, sample_at(times[1] + gather.dt()) - begin),
                    start + gather.dt() * static_cast<double>(begin));
}

void require_windows(const WindowSpectra& spectra, const std::string& source) {
  if (!spectra.windows().empty()) return;
  throw DataError(
      fmt::format("no trace of {} is live for a whole window of {:g} s, so there is no spectrum to "
                  "estimate from",
                  source, spectra.dt() * static_cast<double>(spectra.window_samples())));
}

}  // namespace

std::vector<Parameter> StreamSpectra::parameters(std::vector<Parameter> first) {
  first.push_back(optional("time", types::range(types::seconds()),
                           "The part of the traces to analyse. By default all of it."));
  first.push_back(optional("window", types::seconds().above(0),
                           "The length of the windows whose spectra are taken. By default 0.4 s, "
                           "or less for short traces."));
  return first;
}

StreamSpectra::StreamSpectra(Plan& plan)
    : times_(analysed_times(plan)), empty_(planned_spectra(plan, times_)), spool_(plan.spool()) {}

void StreamSpectra::add(Step& step) const {
  constexpr std::size_t block = 64;  // traces
  const Gather input = live_part(step.input());
  components_.see(input, step);
  std::vector<RecordWriter> records((input.trace_count() + block - 1) / block);
  parallel_for_blocks(input.trace_count(), block, [&](std::size_t begin, std::size_t end) {
    WindowSpectra spectra = empty_;
    for (std::size_t i = begin; i < end; ++i) add_trace(spectra, input, i, times_);
    for (const auto& [window, power] : spectra.windows()) {
      records[begin / block].put(window);
      records[begin / block].put_array(std::vector<float>(power.begin(), power.end()));
    }
  });
  for (const RecordWriter& record : records) {
    if (!record.bytes().empty()) step.write(spool_, record.bytes());
  }
}

WindowSpectra StreamSpectra::total(Finish& finish) const {
  WindowSpectra spectra = empty_;
  finish.read(spool_, [&](RecordReader record) {
    while (!record.empty()) {
      const auto window = record.take<std::int64_t>();
      const auto power = record.take_array<float>();
      spectra.add_window(window, std::vector<double>(power.begin(), power.end()));
    }
  });
  require_windows(spectra, "the input");
  return spectra;
}

SeismicFile open_noted(const std::string& path, Notes& notes) {
  SeismicFile file(path);
  for (const std::string& warning : file.warnings()) notes.warn(warning);
  return file;
}

WindowSpectra file_spectra(const std::string& path, Notes& notes) {
  constexpr std::uint64_t most_traces = 512;  // planning reads them, so more would delay every run
  const SeismicFile file = open_noted(path, notes);
  const TimeAxis& axis = file.time();
  WindowSpectra spectra(default_window_samples(axis.dt * axis.samples, axis.dt), axis.dt,
                        axis.start);
  const std::uint64_t count = std::min(most_traces, file.trace_count());
  const ComponentWatch components;
  for (std::uint64_t i = 0; i < count; ++i) {
    const Gather trace = live_part(file.read(i * file.trace_count() / count, 1));
    components.see(trace, notes);
    add_trace(spectra, trace, 0, {-HUGE_VAL, HUGE_VAL});
  }
  require_windows(spectra, path);
  return spectra;
}

std::vector<EstimatedLayer> estimate_layers(const WindowSpectra& spectra,
                                            const std::vector<double>& tops, Notes& notes) {
  constexpr double least_q = 5;     // no rock absorbs more
  constexpr double most_q = 10000;  // it stands for no absorption
  const auto q_of = [&](double inverse) {
    return 1 / std::clamp(inverse, 1 / most_q, 1 / least_q);
  };
  std::vector<EstimatedLayer> layers;
  for (std::size_t i = 0; i < tops.size(); ++i) {
    const std::optional<QFit> fit =
        fit_q(spectra, i > 0 ? tops[i] : -HUGE_VAL, i + 1 < tops.size() ? tops[i + 1] : HUGE_VAL);
    const double inverse = fit ? fit->inverse_q : 0;
    const double margin = fit ? inverse_q_margin(*fit) : HUGE_VAL;
    layers.push_back(
        {{tops[i], q_of(inverse)}, {q_of(inverse + margin), q_of(inverse - margin)}, fit});
    if (inverse >= 1 / most_q && inverse <= 1 / least_q) continue;
    const char* cause = !fit ? "fewer than two windows hold signal"
                        : inverse < 1 / most_q
                            ? "high frequencies do not fade with time"
                            : "high frequencies fade faster than absorption can explain";
    notes.warn(
        fmt::format("from {:g} s down {}, so Q is set to {:g}", tops[i], cause, q_of(inverse)));
  }
  return layers;
}

Wavelet estimate_source(const WindowSpectra& spectra, std::span<const QLayer> layers,
                        const Value& phase, double seconds) {
  const bool minimum = phase.present() && phase.text() == "minimum";
  return estimate_wavelet(spectra, layers, minimum ? WaveletPhase::minimum : WaveletPhase::zero,
                          static_cast<std::size_t>(std::lround(seconds / spectra.dt())) + 1);
}

}  // namespace gatherflow::deconvolution
