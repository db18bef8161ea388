#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/stream_facts.hpp"
#include "gatherflow/error.hpp"
#include "gatherflow/in_memory.hpp"

namespace gatherflow {
namespace {

bool is_constant_within(std::span<const Gather> gathers, Key key) {
  return std::ranges::all_of(gathers, [&](const Gather& gather) {
    return gather.trace_count() == 0 || have_one_value(gather.headers(), key);
  });
}

bool are_constant_within(std::span<const Gather> gathers, const std::vector<Key>& keys) {
  return std::ranges::all_of(keys, [&](Key key) { return is_constant_within(gathers, key); });
}

std::vector<Key> likely_keys(std::span<const Gather> gathers) {
  const bool has_one_offset = is_constant_within(gathers, keys::offset);
  if (has_one_offset && !are_constant_within(gathers, {keys::cdp, keys::iline, keys::xline}))
    return {};
  std::vector<TraceHeader> firsts;
  for (const Gather& gather : gathers) {
    if (gather.trace_count() > 0) firsts.push_back(gather.header(0));
  }
  // A key that tells the gathers apart is better than one that is only set.
  std::vector<Key> best;
  int best_merit = has_one_offset ? 0 : -1;
  for (const std::vector<Key>& keys :
       {std::vector{keys::cdp}, std::vector{keys::iline, keys::xline}, std::vector{keys::fldr}}) {
    if (firsts.empty() || !are_constant_within(gathers, keys)) continue;
    const bool differs = !have_one_value(firsts, keys[0]) || !have_one_value(firsts, keys.back());
    const bool is_set = firsts[0].raw(keys.back()) != 0;
    const int merit = differs ? 2 : static_cast<int>(is_set);
    // An unset pair of line numbers would make a volume of a shot.
    if (merit > best_merit && (merit > 0 || keys.size() == 1)) best = keys, best_merit = merit;
  }
  return best;
}

void require_one_axis(std::span<const Gather> gathers) {
  if (gathers.empty()) throw DataError("there is no gather");
  for (const Gather& gather : gathers) {
    const Gather& first = gathers.front();
    if (gather.sample_count() == first.sample_count() &&
        std::abs(gather.dt() - first.dt()) <= 1e-9 * first.dt())
      continue;
    throw DataError(
        fmt::format("gather {} has {} samples at {:g} s, and the first has {} at {:g} s; give them "
                    "one time axis",
                    &gather - &first + 1, gather.sample_count(), gather.dt(), first.sample_count(),
                    first.dt()));
  }
}

// Spread over the traces, as those of a file are.
std::vector<TraceHeader> probes_of(std::span<const Gather> gathers) {
  constexpr std::size_t most = 1000;
  std::size_t traces = 0;
  for (const Gather& gather : gathers) traces += gather.trace_count();
  std::vector<TraceHeader> probes;
  std::size_t index = 0;
  for (const Gather& gather : gathers) {
    for (const TraceHeader& header : gather.headers()) {
      if (header.is_auxiliary() || header.is_marked_dead()) continue;
      if (index++ % (traces / most + 1) == 0 || index == traces) probes.push_back(header);
    }
  }
  return probes;
}

}  // namespace

Stream stream_of(std::span<const Gather> gathers, Provenance provenance) {
  require_one_axis(gathers);
  Stream stream = std::move(provenance.stream);
  const bool had_keys = !stream.gather_keys.empty();
  if (had_keys ? !are_constant_within(gathers, stream.gather_keys) : provenance.has_new_headers)
    stream.gather_keys = likely_keys(gathers);
  if (provenance.has_new_headers) {
    const std::vector<TraceHeader> probes = probes_of(gathers);
    describe_from_probes(stream, probes);
    note_constants(stream, probes, provenance.is_whole);
  }
  const auto is_single = [](const Gather& gather) { return gather.trace_count() <= 1; };
  stream.single_traces =
      (provenance.is_whole || stream.single_traces) && std::ranges::all_of(gathers, is_single);
  describe_times(stream, gathers);
  return stream;
}

}  // namespace gatherflow
