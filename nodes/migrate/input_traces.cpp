#include "migrate/input_traces.hpp"

#include <cmath>

#include "gatherflow/parallel.hpp"
#include "migrate/bin_summary.hpp"

namespace gatherflow::migrate {
namespace {

// The steps are 1/ρ and 1/ρ², for ρ³ = ρ + 1, which spread the sum's fraction evenly over a
// lattice. A line has too few traces within a wavelength to even it out, so there it goes by the
// class alone.
float level_bias(std::size_t bin, std::size_t offset_class) {
  return std::exp2(
      static_cast<float>(std::fmod(0.5 + 0.7548776662 * bin + 0.5698402910 * offset_class, 1)));
}

// Leaves those that are not live without samples.
void describe_traces(const Survey& survey, std::size_t bin, const Gather& stored, std::size_t first,
                     std::span<InputTrace> traces) {
  const Place place = survey.map->places()[bin];
  const Cell cell = survey.map->cell_at(bin);
  const double size = is_plane(cell) ? area_of(cell) : std::abs(cell[0]);
  const Place forward = first_axis(cell);
  std::vector<double> in_class(survey.classes.count());
  for (std::size_t i = 0; i < traces.size(); ++i) {
    if (!stored.is_live(first + i)) continue;
    const TraceHeader& header = stored.header(first + i);
    const std::optional<Ends> ends =
        survey.uses_coordinates && !survey.is_stack ? separate_ends(header) : std::nullopt;
    const Place half = ends ? 0 : forward * (header.get(keys::offset) / 2);
    traces[i] = {.samples = stored.trace(first + i),
                 .start = header.start_time(),
                 .mute_end = header.raw(keys::mute) > 0 ? header.get(keys::mute) / 1000 : -HUGE_VAL,
                 .source = ends ? ends->source : place - half,
                 .receiver = ends ? ends->receiver : place + half,
                 .steps = cell,
                 .offset_class = survey.classes.of(whole_offset(header, ends))};
    ++in_class[traces[i].offset_class];
  }
  const std::vector<double> served = survey.map->bins_served(bin, in_class.size());
  for (InputTrace& trace : traces) {
    if (trace.samples.empty()) continue;
    const double bins = served[trace.offset_class];
    trace.level_bias = level_bias(is_plane(cell) ? bin : 0, trace.offset_class);
    trace.share = size * bins / in_class[trace.offset_class];
    for (Place& step : trace.steps) step *= is_plane(cell) ? std::sqrt(bins) : bins;
  }
}

}  // namespace

Gather typical_traces(const Survey& survey, SortedTraces& traces,
                      std::span<const std::size_t> bins) {
  std::vector<std::uint64_t> positions;
  for (const std::size_t bin : bins)
    positions.push_back(survey.bins[bin].first + survey.bins[bin].typical);
  return traces.read(positions);
}

InputTraces::InputTraces(const Survey& survey, SortedTraces& traces,
                         std::span<const std::size_t> bins) {
  std::vector<std::uint64_t> positions;
  std::vector<std::size_t> firsts{0};
  for (const std::size_t bin : bins) {
    for (std::size_t i = 0; i < survey.bins[bin].traces; ++i)
      positions.push_back(survey.bins[bin].first + i);
    firsts.push_back(positions.size());
  }
  stored = traces.read(positions);
  live.resize(positions.size());
  parallel_for_blocks(bins.size(), strip_bins, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i)
      describe_traces(survey, bins[i], stored, firsts[i],
                      {live.data() + firsts[i], live.data() + firsts[i + 1]});
  });
  std::erase_if(live, [](const InputTrace& trace) { return trace.samples.empty(); });
}

}  // namespace gatherflow::migrate
