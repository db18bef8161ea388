#include "noise/bad_channels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/text.hpp"
#include "core/trace_lists.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/support/quantile.hpp"

namespace gatherflow::noise {
namespace {

enum Fault : std::int32_t { sound, noisy, weak, dead };

struct Verdict {
  std::array<double, 2> receiver;
  std::int32_t channel;
  Fault fault;
};

struct History {
  std::array<std::uint64_t, 4> times = {};  // by Fault

  std::uint64_t bad() const { return times[noisy] + times[weak] + times[dead]; }
  bool is_chronic() const { return bad() >= 3 && bad() >= times[sound]; }
  std::string describe() const {
    constexpr std::array names{"sound", "noisy", "weak", "dead"};
    const auto* most = std::max_element(times.begin() + 1, times.end());
    return fmt::format("{}, {} of {}", names.at(most - times.begin()), bad(), bad() + times[sound]);
  }
};

bool is_weak(std::span<const double> energies, std::size_t trace) {
  constexpr std::size_t reach = 4;
  constexpr double weakest = 0.01;  // of the neighbours' median energy
  const std::size_t first = trace - std::min(trace, reach);
  const std::span near =
      energies.subspan(first, std::min(energies.size(), trace + reach + 1) - first);
  return energies[trace] < weakest * quantile_of(std::vector(near.begin(), near.end()), 0.5);
}

using Name = std::array<double, 2>;  // zeros where the header is not set

// Only those that were ever bad are kept, since a streamer's stations never repeat.
std::vector<std::string> chronic(Finish& finish, Output spool,
                                 const std::function<Name(const Verdict&)>& name_of,
                                 const std::function<std::string(Name)>& in_words) {
  std::map<Name, History> histories;
  for (const bool counts_sound : {false, true}) {
    if (counts_sound && histories.empty()) break;
    finish.read(spool, [&](RecordReader record) {
      for (const Verdict& verdict : record.take_array<Verdict>()) {
        const Name name = name_of(verdict);
        if (name == Name{} || (verdict.fault == sound) != counts_sound) continue;
        if (!counts_sound || histories.contains(name)) ++histories[name].times.at(verdict.fault);
      }
    });
    std::erase_if(histories, [](const auto& one) { return !one.second.is_chronic(); });
  }
  std::vector<std::string> lines;
  for (const auto& [name, history] : histories)
    lines.push_back(fmt::format("{} ({})", in_words(name), history.describe()));
  return lines;
}

void warn_of(Finish& finish, std::string_view what, std::vector<std::string> lines) {
  constexpr std::size_t most_listed = 40;
  if (lines.empty()) return;
  finish.count(fmt::format("bad {}", what), std::ssize(lines));
  if (lines.size() > most_listed) {
    lines[most_listed] = fmt::format("and {} more", lines.size() - most_listed);
    lines.resize(most_listed + 1);
  }
  finish.warn(fmt::format("{} that are bad again and again: {}", what, join(lines, "; ")));
}

}  // namespace

void BadChannels::see(Step& step, Panel<const float> noise) const {
  const Gather& gather = step.input();
  const std::vector<std::size_t> traces = data_traces(gather);
  std::vector<double> energies;
  for (const std::size_t i : traces) energies.push_back(energy(gather.trace(i)));
  const bool is_gather = step.neighbours().patches.empty();

  std::vector<Verdict> verdicts;
  std::int64_t repaired = 0;
  for (std::size_t k = 0; k < traces.size(); ++k) {
    const TraceHeader& header = gather.header(traces[k]);
    const double removed = energy(noise[traces[k]]);
    repaired += removed > 0 ? 1 : 0;
    Fault fault = is_gather && is_weak(energies, k) ? weak : sound;
    if (2 * removed > energies[k]) fault = noisy;
    if (energies[k] == 0 || header.is_marked_dead()) fault = dead;
    verdicts.push_back(
        {{header.get(keys::gx), header.get(keys::gy)}, header.raw(keys::tracf), fault});
  }
  step.count("traces repaired", repaired);
  RecordWriter record;
  record.put_array(verdicts);
  step.write(spool_, record.bytes());
}

void BadChannels::report(Finish& finish) const {
  warn_of(finish, "channels",
          chronic(
              finish, spool_,
              [](const Verdict& one) {
                return Name{static_cast<double>(one.channel), 0};
              },
              [](Name name) { return fmt::format("tracf {}", name[0]); }));
  warn_of(finish, "receivers", chronic(finish, spool_, &Verdict::receiver, [](Name name) {
            return fmt::format("gx {}, gy {}", name[0], name[1]);
          }));
}

}  // namespace gatherflow::noise
