#include "decompose/decomposer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string_view>

#include "common/neighbourhood.hpp"
#include "core/stream_facts.hpp"
#include "decompose/numerics/shared_atoms.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"

namespace gatherflow::decomposition {
namespace {

// The change along a slope that is averaged away, as a share of the energy. More is steadier, and
// blurs fainter edges: see `scripts/benchmark field`.
constexpr double change_to_ignore = 0.1;

// A line needs its last few traces, and a volume its last few lines.
std::size_t cache_bytes(const Plan& plan) {
  constexpr std::size_t for_a_line = std::size_t{8} << 20U;
  constexpr std::size_t for_a_volume = std::size_t{256} << 20U;
  return std::min(plan.memory_allowance(), is_one_line(plan.input()) ? for_a_line : for_a_volume);
}

template <class T>
std::size_t hash_of(std::span<const T> values) {
  // NOLINTNEXTLINE(*-reinterpret-cast): any object can be read as characters
  return std::hash<std::string_view>()(
      {reinterpret_cast<const char*>(values.data()), values.size_bytes()});
}

}  // namespace

std::size_t Pursued::bytes() const {
  return atoms.capacity() * sizeof(Atom) + (sum.size() + peak_hertz.size()) * sizeof(float);
}

void TraceEnergy::amplitudes(std::span<const double> frequencies, Panel<float> rows) const {
  spectrogram != nullptr ? spectrogram->amplitudes(trace, frequencies, rows)
                         : atom_amplitudes(atoms, dt, frequencies, rows);
}

void TraceEnergy::attributes(std::span<float> peak, std::span<float> mean) const {
  if (spectrogram == nullptr) {
    if (!peak.empty()) std::ranges::copy(peak_hertz, peak.begin());
    if (!mean.empty()) atom_mean_frequency(atoms, dt, mean);
  } else if (!peak.empty() || !mean.empty()) {
    std::vector<float> spare(trace.size());
    spectrogram->peak_and_mean_frequency(trace, peak.empty() ? spare : peak,
                                         mean.empty() ? spare : mean);
  }
}

Decomposer::Decomposer(Plan& plan, bool wants_peak)
    : options_{.kind = plan["atom"].text() == "gabor" ? AtomKind::gabor : AtomKind::morlet,
               .residual = plan["residual"].number(),
               .most_atoms = plan["atoms"].present() ? plan["atoms"].count() : 0,
               .least_scale = plan["scale"].pair()[0],
               .most_scale = plan["scale"].pair()[1]},
      dt_(plan.input().time.dt),
      jointly_(plan["refine"].text() == "joint"),
      wants_peak_(wants_peak),
      reach_(plan["neighbours"].count()),
      pursued_(cache_bytes(plan)) {
  plan.require_traces();
  if (plan["method"].text() == "stft") {
    plan_stft(plan);
  } else if (plan.given("window")) {
    plan.refuse("window", "`window` goes only with `method = \"stft\"`");
  } else if (plan.given("scale") && options_.kind == AtomKind::gabor) {
    plan.refuse("scale", "`scale` goes only with Morlet atoms; a Gabor atom's width is free");
  }
  // Each neighbour's atoms come from its own neighbours.
  plan.need_traces(spectrogram_ ? reach_ : 2 * reach_);
}

void Decomposer::plan_stft(Plan& plan) {
  if (jointly_) plan.refuse("refine", "a Fourier transform has no atoms to refine; remove it");
  const double window = plan["window"].number();
  constexpr double most_samples = 8192;  // a longer window is a slip of the unit
  if (window < 4 * dt_ || window > most_samples * dt_) {
    plan.refuse("window", fmt::format("`window` must be from {:g} to {:g} s for these traces",
                                      4 * dt_, most_samples * dt_));
  }
  spectrogram_.emplace(window, dt_);
}

Pursued Decomposer::pursue(std::span<const float> trace) const {
  Pursued found{.sum = std::vector<float>(trace.size())};
  found.atoms = (jointly_ ? joint_pursuit : matching_pursuit)(trace, dt_, found.sum, options_);
  if (!found.atoms.empty()) found.share_left = energy(found.sum) / energy(trace);
  add_scaled(trace, -1, found.sum, found.sum);
  if (wants_peak_) {
    found.peak_hertz.resize(trace.size());
    atom_peak_frequency(found.atoms, dt_, found.peak_hertz);
  }
  return found;
}

TraceEnergy Decomposer::alone(std::span<const float> trace) const {
  if (spectrogram_)
    return {.dt = dt_, .spectrogram = &*spectrogram_, .trace = {trace.begin(), trace.end()}};
  const auto own = std::make_shared<const Pursued>(pursue(trace));
  return {.dt = dt_, .own = own, .atoms = own->atoms, .peak_hertz = own->peak_hertz};
}

// The key covers all that the result follows from.
std::shared_ptr<const Pursued> Decomposer::pursue_around(std::span<const NeighbourTrace> traces,
                                                         std::span<const std::size_t> hashes,
                                                         const NeighbourTrace& centre) const {
  std::vector<std::size_t> parts;
  for (std::size_t k = 0; k < traces.size(); ++k) {
    if (!is_within(traces[k], centre, reach_)) continue;
    parts.insert(parts.end(), {hashes[k], static_cast<std::size_t>(traces[k].along - centre.along),
                               static_cast<std::size_t>(traces[k].across - centre.across),
                               std::hash<double>()(traces[k].header->start_time())});
  }
  const Digest key{hashes[&centre - traces.data()], hash_of<std::size_t>(parts)};
  return pursued_.get(key, [&] {
    return pursue(AlongSlopes(near_traces(traces, centre, reach_, dt_), change_to_ignore).mean());
  });
}

TraceEnergy Decomposer::among(std::span<const NeighbourTrace> traces) const {
  const NeighbourTrace& centre = centre_of(traces);
  const AlongSlopes slopes(near_traces(traces, centre, reach_, dt_), change_to_ignore);
  if (spectrogram_) return alone(slopes.mean());

  std::vector<std::size_t> hashes;
  for (const NeighbourTrace& trace : traces) hashes.push_back(hash_of(trace.samples));
  TraceEnergy found{.dt = dt_};
  // The last comes first: it is the new one, while other threads are at work on those before it.
  std::vector<std::shared_ptr<const Pursued>> near;
  for (std::size_t k = traces.size(); k-- > 0;) {
    if (!is_within(traces[k], centre, reach_)) continue;
    near.insert(near.begin(), pursue_around(traces, hashes, traces[k]));
    if (&traces[k] == &centre) found.own = near.front();
  }
  std::vector<std::span<const float>> peaks;
  for (std::size_t k = 0; k < near.size(); ++k) {
    share_atoms(slopes, k, near[k]->atoms, dt_, found.atoms);
    peaks.emplace_back(near[k]->peak_hertz);
  }
  found.peak_hertz.resize(found.own->peak_hertz.size());
  share_frequencies(slopes, peaks, found.peak_hertz);
  return found;
}

}  // namespace gatherflow::decomposition
