#include "surface/line_survey.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "common/trace_kinds.hpp"
#include "core/checksum.hpp"
#include "core/trace_lists.hpp"
#include "numerics/support/quantile.hpp"
#include "surface/chain.hpp"

namespace gatherflow::surface {
namespace {

constexpr std::size_t sample_shots = 48;
constexpr std::size_t sample_traces = 32;

// Of the shots within `reach` of one, those values that are set.
std::vector<double> values_around(std::span<const LineSurvey::Entry> shots, std::size_t rank,
                                  std::size_t reach, double ShotSummary::*field) {
  std::vector<double> near;
  for (std::size_t k = rank - std::min(rank, reach); k < std::min(shots.size(), rank + reach + 1);
       ++k) {
    if (shots[k].*field > 0) near.push_back(shots[k].*field);
  }
  return near;
}

Gather nearest_traces(const Gather& gather, const std::vector<std::size_t>& loud) {
  std::vector<std::size_t> live = live_traces(gather);
  std::erase_if(live, [&](std::size_t i) { return std::ranges::binary_search(loud, i); });
  std::ranges::stable_sort(
      live, {}, [&](std::size_t i) { return std::norm(ends_of(gather.header(i)).span()); });
  live.resize(std::min(live.size(), sample_traces));
  return MutableGather::copy_of(gather, live);
}

}  // namespace

LineSurvey::LineSurvey(Plan& plan, const Screen& screen)
    : screen_(screen),
      keys_(plan.input().gather_keys),
      spool_(plan.spool()),
      sample_spool_(plan.spool()) {}

std::uint64_t LineSurvey::identity_of(const Gather& gather) const {
  const TraceHeader& header = typical_header(gather);
  std::vector<double> values{header.get(keys::sx), header.get(keys::sy),
                             live_traces(gather).empty() ? 0.0 : 1.0};
  for (const Key key : keys_) values.push_back(header.get(key));
  return Checksum().add(std::as_bytes(std::span(values))).value();
}

void LineSurvey::note(Step& step) const {
  const Gather& gather = step.input();
  const std::uint64_t identity = identity_of(gather);
  std::vector<std::size_t> loud;
  RecordWriter record;
  record.put(summarize_shot(step, screen_, loud));
  record.put(identity);
  record.put(typical_header(gather).get(keys_.front()));
  record.put_array(loud);
  step.write(spool_, record.bytes());
  if (step.index() >= sample_shots) return;
  RecordWriter sample;
  sample.put(identity);
  sample.put_gather(nearest_traces(gather, loud));
  step.write(sample_spool_, sample.bytes());
}

void LineSurvey::learn(Finish& surveyed) {
  std::uint64_t arrival = 0;
  surveyed.read(spool_, [&](RecordReader record) {
    Entry shot{record.take<ShotSummary>(),
               record.take<std::uint64_t>(),
               record.take<double>(),
               record.take_array<std::size_t>(),
               arrival++,
               shots_.size()};
    if (shot.level > 0) shots_.push_back(std::move(shot));
  });
  if (shots_.empty()) return;
  note_longest_step();
  find_direction();
  for (Entry& shot : shots_) shot.place = along(shot.source - origin_, direction_);
  std::ranges::stable_sort(shots_, {}, &Entry::place);
  for (std::size_t rank = 0; rank < shots_.size(); ++rank) {
    if (!ranks_.try_emplace(shots_[rank].identity, rank).second)
      throw DataError(name_of(shots_[rank]) +
                      " comes twice; sort the line by its shots, or drop one");
  }
  measure_spreads();
  steady_sea_floor();
  if (screen_.is_on()) screen_shots(surveyed);
}

void LineSurvey::note_longest_step() {
  double longest = -1;
  for (std::size_t i = 1; i < shots_.size(); ++i) {
    const double step = std::abs(shots_[i].source - shots_[i - 1].source);
    if (step <= 1.01 * longest) continue;
    longest = step;
    longest_step_ = fmt::format("{} lies {:.0f} from the one before", name_of(shots_[i]), step);
  }
}

std::string LineSurvey::name_of(const Entry& shot) const {
  return fmt::format("the shot with {} {}", keys_.front().name, shot.number);
}

// Station 0 lies at a receiver, so that those of a regular line need no interpolation.
void LineSurvey::find_direction() {
  std::vector<MapPoint> sources;
  std::vector<double> spacings;
  for (const Entry& shot : shots_) {
    sources.push_back(shot.source);
    if (shot.spacing > 0) spacings.push_back(shot.spacing);
  }
  spacing_ = quantile_of(spacings, 0.5);
  if (spacing_ == 0) throw DataError("no shot has receivers at two places; check gx and gy");
  const Chain line(std::move(sources));
  if (line.covers_an_area() && line.extent() > spacing_) {
    throw DataError(
        fmt::format("the shots cover an area, as in a 3-D survey: {}; select one sail line and one "
                    "source, or mend that shot",
                    longest_step_));
  }
  if (shots_.size() > 2 && line.extent() == 0)
    throw DataError(
        "every shot lies at the same place; set sx and gx along the line, with a headers node");
  const Entry& first =
      *std::ranges::find_if(shots_, [](const Entry& shot) { return shot.spacing > 0; });
  const MapPoint spread = first.spread[1] - first.spread[0];
  direction_ = line.extent() > std::abs(spread) / 4 ? line.direction : spread / std::abs(spread);
  origin_ = first.spread[0];
}

void LineSurvey::measure_spreads() {
  constexpr double widest_sine = 0.5;  // of feathering, or of a bend in the line
  constexpr double longest = 4;        // times the usual spread
  std::vector<double> lengths;
  for (const Entry& shot : shots_) lengths.push_back(shot.farthest());
  const double usual = quantile_of(std::move(lengths), 0.8);
  for (const Entry& shot : shots_) {
    const double length = shot.farthest();
    if (length > longest * usual) {
      throw DataError(
          fmt::format("{} has a receiver {:.0f} away, and other shots have none beyond about "
                      "{:.0f}; mend its coordinates, or drop it",
                      name_of(shot), length, usual));
    }
    for (const MapPoint end : shot.spread) {
      farthest_.cover(
          std::copysign(std::abs(end - shot.source), along(end - shot.source, direction_)));
      const double aside = std::abs(along(end - shot.source, direction_ * MapPoint(0, 1)));
      if (shot.spacing == 0 || aside <= widest_sine * length) continue;
      throw DataError(
          fmt::format("{} has a receiver {:.0f} to the side of the line's course, with a spread of "
                      "{:.0f}; cut a line that turns into straight parts",
                      name_of(shot), aside, length));
    }
  }
}

// Wrong picks are late, on a stronger event below a soft floor, and would let the mute of the
// direct wave cut reflections. An early one does no harm.
void LineSurvey::steady_sea_floor() {
  constexpr std::size_t reach = 24;  // shots
  std::vector<double> steady;
  for (std::size_t rank = 0; rank < shots_.size(); ++rank)
    steady.push_back(quantile_of(values_around(shots_, rank, reach, &ShotSummary::sea_floor), 0.2));
  for (std::size_t rank = 0; rank < shots_.size(); ++rank) shots_[rank].sea_floor = steady[rank];
}

// A shot takes part in the multiples of all the others along its spread.
void LineSurvey::screen_shots(Notes& notes) {
  constexpr std::size_t reach = 5;  // shots
  constexpr double most_ratio = 2;
  std::vector<std::size_t> odd;
  for (std::size_t rank = 0; rank < shots_.size(); ++rank) {
    const double ratio = shots_[rank].level /
                         quantile_of(values_around(shots_, rank, reach, &ShotSummary::level), 0.5);
    shots_[rank].is_sound = ratio <= most_ratio && ratio >= 1 / most_ratio;
    if (!shots_[rank].is_sound) odd.push_back(rank);
  }
  if (odd.empty()) return;
  notes.warn(fmt::format(
      "{} over twice or under half as loud as those around, first {}; such shots predict nothing, "
      "and keep some of their multiples. Balance them, or set screen = false",
      odd.size() == 1 ? "1 shot is" : fmt::format("{} shots are", odd.size()),
      name_of(shots_[odd.front()])));
}

std::optional<std::size_t> LineSurvey::rank_of(const Gather& gather) const {
  const auto found = ranks_.find(identity_of(gather));
  return found == ranks_.end() ? std::nullopt : std::optional(found->second);
}

// Each shard and each resumed run has spooled first shots of its own.
std::map<std::size_t, Gather> LineSurvey::sample(Finish& surveyed) const {
  std::map<std::size_t, Gather> gathers;
  surveyed.read(sample_spool_, [&](RecordReader record) {
    const auto found = ranks_.find(record.take<std::uint64_t>());
    if (found != ranks_.end() && shots_[found->second].arrival < sample_shots)
      gathers[found->second] = record.take_gather();
  });
  return gathers;
}

Shot LineSurvey::shot_of(const Gather& gather, std::size_t rank, bool is_whole) const {
  const Entry& entry = shots_[rank];
  Shot shot{entry.place, entry.sea_floor};
  for (const std::size_t i : live_traces(gather)) {
    const MapPoint span = ends_of(gather.header(i)).span();
    const double ahead = along(span, direction_);
    shot.traces.push_back(
        {gather.trace(i), gather.header(i).start_time(), entry.place + ahead / 2,
         std::copysign(std::sqrt(std::norm(span)), ahead),
         entry.is_sound && !(is_whole && std::ranges::binary_search(entry.loud, i)), i});
  }
  return shot;
}

}  // namespace gatherflow::surface
