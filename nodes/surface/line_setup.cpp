#include "surface/line_setup.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "numerics/signal/unit_peak.hpp"
#include "numerics/support/quantile.hpp"
#include "surface/water.hpp"

namespace gatherflow::surface {
namespace {

constexpr double point_source_gain = 0.5;

std::vector<Shot> shots_of(const LineSurvey& survey, const std::map<std::size_t, Gather>& sample) {
  std::vector<Shot> shots;
  for (const auto& [rank, gather] : sample) shots.push_back(survey.shot_of(gather, rank, false));
  return shots;
}

LineGrid grid_of(const LineSurvey& survey, const SrmeSettings& settings) {
  const double end = std::ranges::max(survey.shots(), {}, &LineSurvey::Entry::end_time).end_time;
  if (end < 8 * settings.dt) throw DataError("the traces end before any multiple could arrive");
  return {.samples = static_cast<std::size_t>(std::lround(end / settings.dt)) + 1,
          .dt = settings.dt,
          .spacing = survey.spacing(),
          .water_velocity = settings.water_velocity};
}

float unit_of(const LineSurvey& survey) {
  std::vector<double> levels;
  for (const LineSurvey::Entry& shot : survey.shots()) levels.push_back(shot.level);
  return 1 / unit_for(static_cast<float>(quantile_of(std::move(levels), 0.5)));
}

}  // namespace

LineSetup::LineSetup(const LineSurvey& survey, const SrmeSettings& settings,
                     const std::map<std::size_t, Gather>& sample, Notes& notes)
    : survey_(survey),
      settings_(settings),
      grid_(grid_of(survey, settings)),
      unit_(unit_of(survey)),
      spectrum_(grid_, shots_of(survey, sample)),
      gain_(settings.gain.value_or(point_source_gain)) {
  constexpr std::size_t block_shots = 48;  // more make a steadier filter, and take more memory
  if (!sample.empty()) {
    // Few files name their unit, but no sea is so fast in metres.
    const std::vector<double> velocities = velocities_at(sample.begin()->second);
    if (!velocities.empty() && velocities.front() > 0.9 * water_in_feet)
      grid_.water_velocity = water_in_feet;
    const std::vector<Shot> shots = shots_of(survey, sample);
    if (!settings.gain) gain_ = find_gain(shots, velocities);
    warn_of_early_arrivals(shots.front().traces, grid_.dt, grid_.water_velocity, notes);
    if (spectrum_.dominant_hertz() * grid_.spacing > 0.9 * grid_.water_velocity)
      notes.warn(
          "the receivers lie about a wavelength apart, so most of the prediction is aliased; "
          "interpolate first");
  } else if (!settings.gain) {
    notes.warn("the first shots are all dead, so gain is taken as 0.5; drop them, or give it");
  }
  std::vector<double> places;
  for (const LineSurvey::Entry& shot : survey.shots()) places.push_back(shot.place);
  blocks_ = blocks_for(std::move(places), survey.farthest(), gain_,
                       {settings.elimination, block_shots, spectrum_.dominant_hertz()});
}

LineGrid LineSetup::grid_for(double farthest) const {
  constexpr double least_aperture = 12;  // stations
  LineGrid grid = grid_;
  grid.offsets = std::lround(farthest / grid.spacing) + 1;
  const double aperture =
      settings_.aperture.value_or(std::max(farthest / 4, least_aperture * grid.spacing));
  grid.aperture =
      std::clamp<std::size_t>(std::lround(aperture / grid.spacing), 0, grid.offsets - 1);
  return grid;
}

std::unique_ptr<LineBlocks> LineSetup::blocks_for(std::vector<double> places, SpreadReach farthest,
                                                  double gain,
                                                  const LineBlocks::Options& options) const {
  const double sign = farthest.down > farthest.up ? -1 : 1;
  const auto [shorter, longer] = std::minmax(farthest.down, farthest.up);
  std::vector<SpreadSide> sides;
  sides.emplace_back(grid_for(longer), sign, spectrum_, gain, unit_);
  if (shorter >= grid_.spacing)
    sides.emplace_back(grid_for(shorter), -sign, spectrum_, gain, unit_);
  auto blocks = std::make_unique<LineBlocks>(std::move(places), std::move(sides), options);
  if (blocks->bytes() > settings_.memory) {
    throw SystemError(fmt::format(
        "the spectra along a spread take {}, and its share of the memory is {}; raise --memory, "
        "or leave out far offsets or high frequencies",
        format_bytes(blocks->bytes()), format_bytes(settings_.memory)));
  }
  return blocks;
}

// Too much gain leaves clearly more of the multiples, and too little only slightly more. So the
// gain falls from that of a point source for as long as that is plainly better.
double LineSetup::find_gain(const std::vector<Shot>& shots,
                            const std::vector<double>& velocities) const {
  constexpr double plainly = 0.005;  // in the logarithm of the energy
  constexpr double least = -2;
  constexpr std::size_t trial_shots = 16;
  constexpr std::size_t trial_iterations = 4;  // fewer favour too little gain
  constexpr std::size_t trial_probes = 150;
  std::vector<double> places;
  SpreadReach farthest;
  for (const Shot& shot : shots) {
    places.push_back(shot.place);
    for (const RecordedTrace& trace : shot.traces) farthest.cover(trace.offset);
  }
  // One side will do, for shots whose bounce points lie among the others.
  const bool runs_down = farthest.down > farthest.up;
  const std::size_t rank = shots.size() * (runs_down ? 2 : 1) / 3;
  (runs_down ? farthest.up : farthest.down) = 0;
  const auto misfit_with = [&](double gain) {
    const LineBlocks::Options options{{trial_iterations, settings_.elimination.taps, trial_probes},
                                      trial_shots,
                                      spectrum_.dominant_hertz(),
                                      rank};
    const auto look_around = [&] {
      return LineData{[&](std::size_t i) { return shots[i]; },
                      [&](std::size_t) { return velocities; }};
    };
    return blocks_for(places, farthest, gain, options)->result_for(rank, look_around)->misfit;
  };
  double gain = point_source_gain;
  double misfit = misfit_with(gain);
  while (gain > least) {
    const double lower = misfit_with(gain - 0.5);
    if (lower > misfit - plainly) break;
    misfit = lower;
    gain -= 0.5;
  }
  return gain;
}

std::vector<double> LineSetup::velocities_at(const Gather& gather) const {
  if (!settings_.velocities) return {};
  const auto nearest =
      std::ranges::min_element(gather.headers(), {}, [](const TraceHeader& header) {
        return header.is_auxiliary() || header.is_marked_dead() ? HUGE_VAL
                                                                : std::norm(ends_of(header).span());
      });
  return settings_.velocities->at(settings_.velocities->place_of(*nearest),
                                  {grid_.samples, grid_.dt});
}

LineData LineSetup::data_of(std::map<std::size_t, Gather> gathers) const {
  const auto held = std::make_shared<const std::map<std::size_t, Gather>>(std::move(gathers));
  return {[this, held](std::size_t rank) {
            const auto found = held->find(rank);
            return found == held->end() ? Shot{survey_.shots()[rank].place}
                                        : survey_.shot_of(found->second, rank, true);
          },
          [this, held](std::size_t rank) {
            return velocities_at(held->contains(rank) ? held->at(rank) : held->begin()->second);
          }};
}

// The farthest apart that a block's shot and one that it needs have come, by that count.
std::size_t LineSetup::reach_by(std::uint64_t LineSurvey::Entry::*count) const {
  const auto extent = [&](RankRange ranks) {
    const auto shots = std::span(survey_.shots()).subspan(ranks.begin, ranks.end - ranks.begin);
    return std::array{(*std::ranges::min_element(shots, {}, count)).*count,
                      (*std::ranges::max_element(shots, {}, count)).*count};
  };
  std::size_t reach = 1;
  for (std::size_t block = 0; block < blocks_->count(); ++block) {
    const auto [first_own, last_own] = extent(blocks_->ranks_in(block));
    const auto [first, last] = extent(blocks_->ranks_for(block));
    reach = std::max({reach, last_own - first, last - first_own});
  }
  return reach;
}

std::size_t LineSetup::reach() const {
  constexpr std::size_t most_disorder = 2;  // times the reach of shots in order
  std::size_t most_needed = 0;
  for (std::size_t block = 0; block < blocks_->count(); ++block) {
    const RankRange needed = blocks_->ranks_for(block);
    most_needed = std::max(most_needed, needed.end - needed.begin);
  }
  if (reach_by(&LineSurvey::Entry::turn) > most_disorder * most_needed) {
    throw DataError(
        fmt::format("the shots do not follow each other along the line: {}; sort them by sx or sy, "
                    "or mend that shot",
                    survey_.longest_step()));
  }
  return reach_by(&LineSurvey::Entry::arrival);
}

}  // namespace gatherflow::surface
