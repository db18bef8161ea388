#include "migrate/numerics/tile.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "gatherflow/parallel.hpp"
#include "numerics/simd/flush_denormals.hpp"

namespace gatherflow::migrate {
namespace {

// So many traces are added to a strip while it is in the cache, and their banks fit the next level.
constexpr std::size_t batch_traces = 8;
// Each task makes its own banks, which cost as much as adding them to some six strips.
constexpr std::size_t fewest_strips_of_a_task = 32;
constexpr std::size_t tasks_of_a_thread = 4;

// A class is muted below this share of the most fold that any has in its bin, and is at most
// doubled.
constexpr float least_share_of_fold = 0.25F;
constexpr float least_class_fold = 0.5F;

Place midpoint_of(const InputTrace& trace) { return (trace.source + trace.receiver) / 2.0; }

bool reaches(const Circle& midpoints, const Strip& strip) {
  return midpoints.gap_to(strip.bounds) <= strip.reach;
}

// An arrival's slope is at most twice the slowness.
std::size_t levels_of(const InputTrace& trace, double slowness) {
  return BankFilters::levels_for(2 * slowness * longer_side(trace.steps));
}

// Calls `body(sample, value)` with the line between the values at the knots.
template <class AtKnot, class Body>
void between_knots(std::size_t samples, const AtKnot& at_knot, const Body& body) {
  float next = at_knot(0);
  for (std::size_t first = 0; first < samples; first += block_samples) {
    const float value = std::exchange(next, at_knot(first / block_samples + 1));
    const float slope = (next - value) / block_samples;
    const auto count = static_cast<int>(std::min(block_samples, samples - first));
    for (int i = 0; i < count; ++i) body(first + i, value + slope * static_cast<float>(i));
  }
}

void add_samples(const StripSums& sums, std::size_t bin, std::span<float> trace) {
  for (std::size_t k = 0; k < sums.blocks.size(); ++k) {
    const std::span<float> part = trace.subspan(k * block_samples);
    for (std::size_t i = 0; i < std::min(block_samples, part.size()); ++i)
      part[i] += sums.blocks[k].samples[bin][i];
  }
}

float fold_at(const StripSums& sums, std::size_t knot, std::size_t bin) {
  return sums.folds.empty() ? 0 : sums.folds[knot].classes[bin];
}

}  // namespace

Migration::Migration(const Settings& given, std::size_t classes, bool keeps_classes)
    : settings(given),
      sheets(keeps_classes ? classes : std::min(classes, shared_sheets)),
      summation(given),
      filters(given.samples, given.is_volume) {}

std::size_t Migration::strip_bytes() const {
  return knots_for(settings.samples) *
         (sizeof(Strip::Knot) + sizeof(Strip::Drift) +
          sheets * (sizeof(StripSums::Block) + sizeof(StripSums::Fold)));
}

Tile::Tile(const Migration& migration, std::vector<Strip> strips)
    : migration_(migration),
      strips_(std::move(strips)),
      sheets_(strips_.size() * migration.sheets) {}

void Tile::add(std::span<const InputTrace> traces) {
  std::vector<std::vector<const InputTrace*>> by_sheet(migration_.sheets);
  for (const InputTrace& trace : traces)
    by_sheet[trace.offset_class % by_sheet.size()].push_back(&trace);
  const std::size_t wanted = thread_count() == 1 ? 1 : tasks_of_a_thread * thread_count();
  const std::size_t runs =
      std::max<std::size_t>(std::min((wanted + by_sheet.size() - 1) / by_sheet.size(),
                                     strips_.size() / fewest_strips_of_a_task),
                            1);
  const FlushDenormals flushed;
  parallel_for(runs * by_sheet.size(), [&](std::size_t task) {
    const std::size_t sheet = task / runs;
    const std::size_t run = task % runs;
    add_to_strips(by_sheet[sheet], sheet, strips_.size() * run / runs,
                  strips_.size() * (run + 1) / runs);
  });
}

void Tile::add_to_strips(std::span<const InputTrace* const> traces, std::size_t sheet,
                         std::size_t begin, std::size_t end) {
  std::array<Bank, batch_traces> banks;
  std::array<Place, batch_traces> midpoints;
  std::vector<std::size_t> reached;
  for (std::size_t first = 0; first < traces.size(); first += batch_traces) {
    throw_if_cancelled();
    const auto batch = traces.subspan(first, std::min(batch_traces, traces.size() - first));
    for (std::size_t i = 0; i < batch.size(); ++i) midpoints[i] = midpoint_of(*batch[i]);
    const Circle bounds = Circle::around(std::span(midpoints).first(batch.size()));
    reached.clear();
    double slowness = 0;
    for (std::size_t strip = begin; strip < end; ++strip) {
      if (!reaches(bounds, strips_[strip])) continue;
      reached.push_back(strip);
      slowness = std::max(slowness, strips_[strip].most_slowness);
    }
    for (std::size_t i = 0; i < batch.size() && !reached.empty(); ++i)
      migration_.filters.fill(batch[i]->samples, levels_of(*batch[i], slowness), banks[i]);

    for (const std::size_t index : reached) {
      const Strip& strip = strips_[index];
      auto& [sums, contributions] = sheets_[index * migration_.sheets + sheet];
      sums.folds.resize(strip.knots.size());
      sums.blocks.resize(strip.knots.size() - 1);
      for (std::size_t i = 0; i < batch.size(); ++i) {
        if (reaches({midpoints[i]}, strip))
          contributions += add_to_strip(migration_.summation, *batch[i], banks[i], strip, sums);
      }
    }
  }
}

std::span<const Tile::Sheet> Tile::sheets_of(std::size_t strip) const {
  return std::span(sheets_).subspan(strip * migration_.sheets, migration_.sheets);
}

std::uint64_t Tile::contributions(std::size_t strip) const {
  std::uint64_t total = 0;
  for (const Sheet& sheet : sheets_of(strip)) total += sheet.contributions;
  return total;
}

void Tile::read_image(std::size_t strip, std::size_t bin, std::span<float> trace) const {
  std::ranges::fill(trace, 0.0F);
  for (const Sheet& sheet : sheets_of(strip)) add_samples(sheet.sums, bin, trace);
  const auto fold = [&](std::size_t knot) {
    float total = 0;
    for (const Sheet& sheet : sheets_of(strip)) total += fold_at(sheet.sums, knot, bin);
    return total;
  };
  between_knots(trace.size(), fold,
                [&](std::size_t i, float classes) { trace[i] /= std::max(classes, 1.0F); });
}

void Tile::read_classes(std::size_t strip, std::size_t bin, Panel<float> traces) const {
  const std::span<const Sheet> sheets = sheets_of(strip);
  float fullest = 0;
  for (const Sheet& sheet : sheets) {
    for (const StripSums::Fold& fold : sheet.sums.folds)
      fullest = std::max(fullest, fold.classes[bin]);
  }
  const float least = least_share_of_fold * std::min(fullest, 1.0F);
  for (std::size_t row = 0; row < sheets.size(); ++row) {
    const std::span<float> trace = traces[row];
    std::ranges::fill(trace, 0.0F);
    add_samples(sheets[row].sums, bin, trace);
    between_knots(
        trace.size(), [&](std::size_t knot) { return fold_at(sheets[row].sums, knot, bin); },
        [&](std::size_t i, float fold) {
          const float scaled = trace[i] / std::max(fold, least_class_fold);
          trace[i] = fold < least ? 0 : scaled;
        });
  }
}

}  // namespace gatherflow::migrate
