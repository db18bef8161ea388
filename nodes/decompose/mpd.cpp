#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "common/neighbourhood.hpp"
#include "core/grouping.hpp"
#include "core/stream_facts.hpp"
#include "decompose/atoms_file.hpp"
#include "decompose/decomposer.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "gatherflow/parallel.hpp"
#include "gatherflow/registry.hpp"

namespace gatherflow::decomposition {
namespace {

enum MpdPort : std::uint8_t {
  reconstruction_port,
  residual_port,
  peak_port,
  mean_port,
  spectrum_port,
  first_section_port
};

// "20hz", or "12_5hz", since a dot parts a node from its port.
std::vector<std::string> section_ports(const Value& frequencies) {
  std::vector<std::string> names;
  if (!frequencies.present()) return names;
  for (const double hertz : frequencies.numbers()) {
    names.push_back(fmt::format("{:g}hz", hertz));
    std::ranges::replace(names.back(), '.', '_');
  }
  return names;
}

class Mpd final : public Map {
 public:
  explicit Mpd(Plan& plan)
      : decomposer_(plan, plan.wants(peak_port)), memory_budget_(plan.memory_budget()) {
    plan_atoms(plan);
    plan_sections(plan);
    plan_spectrum(plan);
    for (const MpdPort port : {peak_port, mean_port}) {
      plan.output(port).quantity = "Frequency (Hz)";
      plan.output(port).non_negative = true;
    }
  }

  void process(Step& step) const override {
    const Gather& input = step.input();
    const std::size_t count = input.trace_count();
    Work work{.traces = std::vector<TraceFigures>(count),
              .rows = std::vector<std::string>(atoms_file_ ? count : 0),
              .spectra = std::vector<Gather>(step.wants(spectrum_port) ? count : 0)};
    std::size_t rows = work.spectra.size() * spectrum_hertz_.size();
    for (std::size_t k = 0; k < section_hertz_.size(); ++k)
      rows += step.wants(first_section_port + k) ? count : 0;
    if (rows > count)
      require_room(rows, input.sample_count(), memory_budget_, "ask for fewer frequencies");
    step.charge(rows * input.sample_count() * sizeof(float));
    work.ports.resize(first_section_port + section_hertz_.size());
    for (std::size_t port = 0; port < work.ports.size(); ++port) {
      if (port != spectrum_port && step.wants(port)) work.ports[port] = MutableGather::like(input);
    }
    const Neighbours* around = decomposer_.uses_neighbours() ? &step.neighbours() : nullptr;
    parallel_for(count, [&](std::size_t i) { decompose(input, i, around, work); });

    if (atoms_file_) atoms_file_->add(step, work.rows);
    if (decomposer_.has_atoms()) report(step, work.traces);
    for (Gather& spectrum : work.spectra) step.emit(std::move(spectrum), spectrum_port);
    for (std::size_t port = 0; port < work.ports.size(); ++port) {
      if (auto& gather = work.ports[port]) step.emit(std::move(*gather), port);
    }
  }

  void finish(Finish& finish) const override {
    if (atoms_file_) atoms_file_->finish(finish);
  }

 private:
  struct TraceFigures {
    std::size_t atoms = 0;
    double share_left = 0;  // of the trace's energy
    bool is_capped = false;
  };

  // What a gather's traces give. Whatever is not wanted is empty.
  struct Work {
    std::span<float> row(std::size_t port, std::size_t trace) {
      auto& gather = ports[port];
      return gather ? gather->trace(trace) : std::span<float>();
    }

    std::vector<std::optional<MutableGather>> ports = {};
    std::vector<TraceFigures> traces;
    std::vector<std::string> rows;
    std::vector<Gather> spectra;
  };

  void plan_atoms(Plan& plan) {
    if (!decomposer_.has_atoms() && (plan.wants(reconstruction_port) || plan.wants(residual_port) ||
                                     plan.given("atoms_file"))) {
      plan.refuse("method",
                  "a Fourier transform has no atoms, so no `reconstruction`, `residual` or "
                  "`atoms_file`; take the port of a frequency, `spectrum`, `peak_frequency` or "
                  "`mean_frequency`");
    }
    if (plan["atoms_file"].present()) {
      atoms_file_.emplace(plan, plan["atoms_file"].text(), decomposer_.options().kind);
    }
  }

  void plan_sections(Plan& plan) {
    const std::vector<std::string> names = section_ports(plan["frequencies"]);
    if (!names.empty()) section_hertz_ = plan["frequencies"].numbers();
    for (std::size_t i = 0; i < names.size(); ++i) {
      const double hertz = section_hertz_[i];
      plan.require_below_nyquist("frequencies", hertz);
      if (std::ranges::count(names, names[i]) > 1) {
        plan.refuse("frequencies", fmt::format("{:g} Hz is listed twice; list it once", hertz));
      }
      Stream& section = plan.output(first_section_port + i);
      section.non_negative = true;
      set_attribute(section, "frequency", hertz);
    }
  }

  void plan_spectrum(Plan& plan) {
    if (plan.given("highest_frequency")) {
      plan.require_below_nyquist("highest_frequency", plan["highest_frequency"].number());
    }
    const double highest = plan.given("highest_frequency") ? plan["highest_frequency"].number()
                                                           : plan.input().time.nyquist();
    const double step = plan.given("frequency_step") ? plan["frequency_step"].number()
                                                     : std::ceil(highest / 500 - 1e-9);
    constexpr double most_frequencies = 10000;  // more are a slip of the step
    if (highest / step > most_frequencies) {
      plan.refuse("frequency_step",
                  fmt::format("the spectrum would have more than {:g} frequencies; give a "
                              "`frequency_step` of {:g} Hz or more",
                              most_frequencies, highest / most_frequencies));
    }
    for (std::size_t k = 0; k <= static_cast<std::size_t>(highest / step + 1e-6); ++k) {
      spectrum_hertz_.push_back(step * static_cast<double>(k));
    }
    // The header holds whole numbers: hertz if they will do, else millihertz.
    header_unit_ = step == std::round(step) ? 1 : 0.001;
    Stream& spectrum = plan.output(spectrum_port);
    spectrum.domain = "spectrum";
    spectrum.trace_axis = TraceAxis{"Frequency", "Hz", keys::offset, header_unit_};
    spectrum.non_negative = true;
    spectrum.single_traces = false;
    std::erase(spectrum.gather_keys, keys::offset);
  }

  TraceEnergy energy_at(const Gather& input, std::size_t index, const Neighbours* around) const {
    if (!input.is_live(index)) return decomposer_.alone(std::vector<float>(input.sample_count()));
    return around != nullptr ? decomposer_.among(around->traces[index])
                             : decomposer_.alone(input.trace(index));
  }

  void keep_atoms(const Pursued& own, const Gather& input, std::size_t index, Work& work) const {
    const std::span<const float> trace = input.trace(index);
    const std::span<const float> sum = input.header(index).is_auxiliary() ? trace : own.sum;
    std::vector<float> residual(trace.size());
    add_scaled(trace, -1, sum, residual);
    work.traces[index] = {own.atoms.size(), energy(residual) / energy(trace),
                          own.share_left > decomposer_.options().residual * 1.001};
    if (const auto row = work.row(reconstruction_port, index); !row.empty())
      std::ranges::copy(sum, row.begin());
    if (const auto row = work.row(residual_port, index); !row.empty())
      std::ranges::copy(residual, row.begin());
    if (atoms_file_)
      work.rows[index] = atoms_file_->rows(own.atoms, input.header(index).start_time());
  }

  void decompose(const Gather& input, std::size_t index, const Neighbours* around,
                 Work& work) const {
    const TraceEnergy found = energy_at(input, index, around);
    if (found.own) keep_atoms(*found.own, input, index, work);
    found.attributes(work.row(peak_port, index), work.row(mean_port, index));
    fill_sections(found, index, work);
    if (!work.spectra.empty()) work.spectra[index] = spectrum_of(found, input, index);
  }

  void fill_sections(const TraceEnergy& found, std::size_t index, Work& work) const {
    std::vector<double> hertz;
    std::vector<std::span<float>> targets;
    for (std::size_t k = 0; k < section_hertz_.size(); ++k) {
      if (!work.ports[first_section_port + k]) continue;
      hertz.push_back(section_hertz_[k]);
      targets.push_back(work.row(first_section_port + k, index));
    }
    if (hertz.empty()) return;
    Matrix<float> rows(hertz.size(), targets.front().size());
    found.amplitudes(hertz, rows.panel());
    for (std::size_t k = 0; k < targets.size(); ++k) std::ranges::copy(rows[k], targets[k].begin());
  }

  Gather spectrum_of(const TraceEnergy& found, const Gather& input, std::size_t index) const {
    auto spectrum =
        MutableGather::uninitialized(spectrum_hertz_.size(), input.sample_count(), input.dt());
    found.amplitudes(spectrum_hertz_, spectrum.samples());
    for (std::size_t k = 0; k < spectrum_hertz_.size(); ++k) {
      spectrum.header(k) = input.header(index);
      spectrum.header(k).set(keys::offset, spectrum_hertz_[k] / header_unit_);
    }
    spectrum.attach({.origin = MutableGather::copy_of(input, std::array{index})});
    return spectrum;
  }

  void report(Step& step, const std::vector<TraceFigures>& traces) const {
    std::int64_t atoms = 0;
    std::int64_t live = 0;
    std::int64_t capped = 0;
    double share_left = 0;
    for (const TraceFigures& trace : traces) {
      if (trace.atoms == 0) continue;
      ++live;
      atoms += static_cast<std::int64_t>(trace.atoms);
      capped += trace.is_capped ? 1 : 0;
      share_left += trace.share_left;
    }
    step.count("atoms", atoms);
    if (capped > 0) step.count("traces stopped by the cap on atoms", capped);
    if (live == 0) return;
    if (decomposer_.uses_neighbours())
      warn_of_unlike_neighbours(
          share_left / static_cast<double>(live) - decomposer_.options().residual, step);
    if (!step.observed()) return;
    step.figure("atoms a trace", static_cast<double>(atoms) / static_cast<double>(live));
    step.figure("energy left (%)", 100 * share_left / static_cast<double>(live));
  }

  Decomposer decomposer_;
  std::size_t memory_budget_;
  std::optional<AtomsFile> atoms_file_;
  std::vector<double> section_hertz_;
  std::vector<double> spectrum_hertz_;
  double header_unit_ = 1;
};

NodeType declare_mpd() {
  const PursuitOptions defaults;
  return {
      .name = "mpd",
      .summary = "Spectral decomposition by matching pursuit",
      .description =
          "Decomposes each trace into Morlet or Gabor atoms. The time-frequency energy is the sum "
          "of the atoms' own Wigner distributions, so it is sharp and has no cross terms. Each of "
          "`frequencies` has a port such as `20hz` or `12_5hz`, with the root of that energy.",
      .ports = {{"reconstruction", "the sum of the atoms"},
                {"residual", "the input less the reconstruction"},
                {"peak_frequency", "the frequency of the greatest energy at each time, in hertz"},
                {"mean_frequency", "the mean frequency of the energy at each time, in hertz"},
                {"spectrum",
                 "for each trace a gather of amplitudes, with a trace for each frequency; `offset` "
                 "is in hertz, or in millihertz if the step is not whole"}},
      .extra_ports = [](const Value& given) { return section_ports(given["frequencies"]); },
      .parameters =
          {optional("frequencies", types::list(types::hertz().above(0), 0),
                    "The frequencies that get a section each."),
           defaulted("method", types::one_of({"pursuit", "stft"}), "pursuit",
                     "\"stft\" gives the frequency ports from a short-time Fourier transform."),
           neighbours_parameter("give the atoms together, and share their energy."),
           defaulted(
               "refine", types::one_of({"single", "joint"}), "single",
               "\"joint\" fits overlapping atoms in pairs, which parts the top and the base of a "
               "thin bed in clean data. It takes much longer."),
           defaulted("atom", types::one_of({"morlet", "gabor"}), "morlet",
                     "A Morlet atom's width goes with its period. A Gabor atom's is free."),
           defaulted("scale", types::range(types::real().at_least(0.25).at_most(64)),
                     List{Value(defaults.least_scale), Value(defaults.most_scale)},
                     "The width of a Morlet atom's envelope at half its height, in periods. A low "
                     "upper end gives sharper times, vaguer frequencies and more atoms."),
           defaulted("residual", types::real().at_least(1e-10).below(1), defaults.residual,
                     "The share of a trace's energy that may be left."),
           optional("atoms", types::integer().at_least(1),
                    "The most atoms for a trace. By default as many as it has samples, and at "
                    "least 32."),
           optional("atoms_file", types::output_file(),
                    "A CSV file with a row for each atom: trace (from 1), time, frequency, scale, "
                    "phase (degrees) and amplitude. The scale is the envelope's width at half its "
                    "height, in periods for Morlet atoms and in seconds for Gabor atoms."),
           defaulted("window", types::seconds().above(0), 0.064,
                     "The length of the Fourier method's Hann window."),
           optional("frequency_step", types::hertz().at_least(0.001),
                    "From one trace of `spectrum` to the next. By default 1 Hz, or what gives at "
                    "most 500 steps."),
           optional("highest_frequency", types::hertz().at_least(1),
                    "Where `spectrum` ends. By default at Nyquist.")},
      .example = "frequencies = [20, 40, 60]\natoms_file = \"atoms.csv\"\n",
      .holds_memory = true,
      .make = construct<Mpd>};
}

}  // namespace

GATHERFLOW_NODE(declare_mpd);

}  // namespace gatherflow::decomposition
