#include "deconvolve/wavelet_parameter.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/given_table.hpp"
#include "deconvolve/stack_spectra.hpp"
#include "formats/column_names.hpp"
#include "formats/text_file.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"

namespace gatherflow::deconvolution {
namespace {

struct StoredWavelet {
  std::vector<float> samples;
  double dt = 0;
  double start = 0;  // seconds
};

std::array<Column, 2> wavelet_columns() {
  return {usual_column("amplitude"), usual_column("time", Column::Need::optional)};
}

StoredWavelet wavelet_of_table(const NumberTable& table, double default_dt, Notes& notes) {
  table.warn_of_others(notes);
  StoredWavelet wavelet{{table["amplitude"].begin(), table["amplitude"].end()}, default_dt};
  if (!table.has("time") || table.row_count() < 2) return wavelet;
  const std::vector<double>& times = table["time"];
  std::vector<std::size_t> rows(times.size());
  std::iota(rows.begin(), rows.end(), 0);
  std::ranges::stable_sort(rows, {}, [&](std::size_t row) { return times[row]; });
  wavelet.start = times[rows.front()];
  wavelet.dt = (times[rows.back()] - wavelet.start) / static_cast<double>(rows.size() - 1);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    wavelet.samples[i] = static_cast<float>(table["amplitude"][rows[i]]);
    if (i > 0 && !(std::abs(times[rows[i]] - times[rows[i - 1]] - wavelet.dt) < 0.1 * wavelet.dt)) {
      table.refuse(rows[i], "a wavelet's times must lie in equal steps");
    }
  }
  constexpr double coarsest = 0.1;  // seconds
  if (wavelet.dt >= coarsest && wavelet.dt > 8 * default_dt) {
    table.refuse(1, fmt::format("samples {:g} s apart look like milliseconds; head the column "
                                "\"time (ms)\"",
                                wavelet.dt));
  }
  return wavelet;
}

StoredWavelet read_wavelet_trace(const std::string& path, Notes& notes) {
  const SeismicFile file = open_noted(path, notes);
  if (file.trace_count() > 1) {
    notes.warn(fmt::format("{} has {} traces; the first is taken as the wavelet", path,
                           file.trace_count()));
  }
  const Gather first = file.read(0, 1);
  return {{first.trace(0).begin(), first.trace(0).end()}, first.dt(), first.header(0).start_time()};
}

bool is_symmetric(const std::vector<float>& samples) {
  const std::vector<float> mirror(samples.rbegin(), samples.rend());
  return samples.size() > 2 && dot(samples, mirror) > 0.9 * energy(samples);
}

Wavelet wavelet_from_file(Plan& plan, const Value& given, double dt) {
  const std::string& path = given["file"].text();
  const StoredWavelet stored =
      is_text_file(path)
          ? wavelet_of_table(NumberTable::read(path, wavelet_columns()),
                             given["dt"].present() ? given["dt"].number() : dt, plan.notes())
          : read_wavelet_trace(path, plan.notes());
  if (!std::isnormal(max_abs(stored.samples))) {
    plan.refuse("wavelet", fmt::format("the wavelet in {} is all zeros, or is not finite", path));
  }
  const double duration = stored.dt * static_cast<double>(stored.samples.size() - 1);
  const double zero = given["zero_time"].present() ? given["zero_time"].number() : -stored.start;
  if (zero < -duration || zero > duration + stored.dt) {
    plan.refuse("wavelet", fmt::format("time zero is {:g} s after the first sample of {}, which "
                                       "lasts {:g} s; give a `zero_time` within it, in seconds",
                                       zero, path, duration));
  }
  if (!given["zero_time"].present() && zero == 0 && is_symmetric(stored.samples)) {
    plan.notes().warn(
        fmt::format("the wavelet in {} looks zero-phase, but its time zero is its "
                    "first sample; its middle is at `zero_time = {:g}`",
                    path, duration / 2));
  }
  return resample_wavelet(stored.samples, stored.dt, zero, dt);
}

Wavelet wavelet_from_node(Plan& plan, const Value& given, double dt) {
  const std::optional<NumberTable> table = given_table(plan, given, "wavelet", wavelet_columns());
  if (!table) return {};
  const StoredWavelet stored = wavelet_of_table(*table, dt, plan.notes());
  return resample_wavelet(stored.samples, stored.dt, -stored.start, dt);
}

}  // namespace

Type wavelet_type() {
  return types::table(
      {optional("ricker", types::hertz().above(0), "The peak frequency of a Ricker wavelet."),
       optional("file", types::input_file(),
                "A seismic file of one trace, a table with the columns time and amplitude, or one "
                "number a line. It is resampled to the data's interval."),
       optional("zero_time", types::seconds(),
                "With `file`: how long after its first sample time zero comes. By default the "
                "file's own times say."),
       optional("dt", types::seconds().above(0),
                "With `file`: the interval of a text file without times. By default the data's."),
       optional("from", types::estimate().fields.front().type,
                "An `estimate_wavelet` of this run."),
       optional("estimate", types::input_file(),
                "A stack to estimate the wavelet from, by up to 512 of its traces."),
       optional("phase", types::one_of({"zero", "minimum"}),
                "With `estimate`: the wavelet's phase. By default zero.")});
}

Parameter absorption_phase_parameter() {
  return defaulted("absorption_phase", types::one_of({"minimum", "zero"}), "minimum",
                   "Absorption delays a pulse as it widens it. Take \"zero\" for data that have "
                   "been made zero-phase, so that horizons stay where they are.");
}

Parameter gained_parameter() {
  return defaulted("gained", types::boolean(), false,
                   "Every pulse has the wavelet's energy, as in data whose decay has been gained. "
                   "The reflectivity then has the data's balance of deep and shallow.");
}

Compensation planned_compensation(const Plan& plan) {
  return {.phase = plan["absorption_phase"].text() == "zero", .energy = plan["gained"].boolean()};
}

Wavelet planned_wavelet(Plan& plan, const QModel& q) {
  const Value& given = plan["wavelet"];
  if (!given.present()) return {};
  const auto has = [&](std::string_view field) { return given[field].present(); };
  if (std::ranges::count_if(std::array{"ricker", "file", "from", "estimate"}, has) != 1) {
    plan.refuse("wavelet",
                "`wavelet` needs exactly one of `ricker`, `file`, `from` and `estimate`");
  }
  for (const auto& [field, owner] :
       {std::pair{"zero_time", "file"}, {"dt", "file"}, {"phase", "estimate"}}) {
    if (has(field) && !has(owner)) {
      plan.refuse("wavelet", fmt::format("a wavelet's `{}` goes only with `{}`", field, owner));
    }
  }
  const TimeAxis& time = plan.input().time;
  if (has("file")) return wavelet_from_file(plan, given, time.dt);
  if (has("from")) return wavelet_from_node(plan, given, time.dt);
  if (has("estimate")) {
    const WindowSpectra spectra = file_spectra(given["estimate"].text(), plan.notes());
    const Wavelet found =
        estimate_source(spectra, q.typical_layers(), given["phase"], default_wavelet_length);
    return resample_wavelet(found.samples, spectra.dt(),
                            spectra.dt() * static_cast<double>(found.zero), time.dt);
  }
  const double hertz = given["ricker"].number();
  plan.require_below_nyquist("wavelet", hertz);
  constexpr double longest_period = 4096;  // samples
  if (hertz * time.dt * longest_period < 1) {
    plan.refuse("wavelet", fmt::format("a Ricker wavelet of {:g} Hz is too long; give at least "
                                       "{:.3g} Hz",
                                       hertz, 1 / (time.dt * longest_period)));
  }
  return ricker_wavelet(hertz, time.dt);
}

}  // namespace gatherflow::deconvolution
