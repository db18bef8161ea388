#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "formats/cards.hpp"
#include "survey/survey.hpp"

namespace gatherflow::survey {
namespace {

using Values = sps::StationValues;

constexpr std::array all_details{Detail{keys::selev, &Placed::source, &Values::elevation},
                                 Detail{keys::gelev, &Placed::receiver, &Values::elevation},
                                 Detail{keys::sdepth, &Placed::source, &Values::depth},
                                 Detail{keys::sdel, &Placed::source, &Values::datum},
                                 Detail{keys::gdel, &Placed::receiver, &Values::datum},
                                 Detail{keys::swdep, &Placed::source, &Values::water_depth},
                                 Detail{keys::gwdep, &Placed::receiver, &Values::water_depth},
                                 Detail{keys::sut, &Placed::source, &Values::uphole_time},
                                 Detail{keys::gut, &Placed::receiver, &Values::uphole_time},
                                 Detail{keys::sstat, &Placed::source, &Values::static_time},
                                 Detail{keys::gstat, &Placed::receiver, &Values::static_time}};

// The sources or the receivers, by name.
class StationList {
 public:
  StationList(std::vector<sps::Station> stations, const char* kind, const sps::Cards& cards,
              Notes& notes)
      : stations_(std::move(stations)), kind_(kind) {
    if (stations_.empty())
      throw DataError(fmt::format("the SPS files have no {}; give the S, R and X files", kind));
    drop_unsurveyed();
    std::ranges::stable_sort(stations_, {}, &sps::Station::name);
    bool has_warned = false;
    const auto is_repeat = [&](const sps::Station& first, const sps::Station& again) {
      if (first.name != again.name) return false;
      const std::string fault = fmt::format("{}: the {} at {} is given twice; the first is at {}",
                                            cards.place_of(again.card), kind, to_string(again.name),
                                            cards.place_of(first.card));
      if (first.values != again.values)
        throw DataError(fault + ", and differs; keep one, or give it another index");
      if (!std::exchange(has_warned, true)) notes.warn(fault + ", and is the same");
      return true;
    };
    stations_.erase(std::unique(stations_.begin(), stations_.end(), is_repeat), stations_.end());
    for (const sps::Station& station : stations_)
      ends_.push_back({station.values,
                       {card_number(station.name.line).value_or(0), station.name.point / 100.0}});
  }

  const std::vector<End>& ends() const { return ends_; }

  std::optional<std::size_t> find(const sps::StationName& name) const {
    const auto found = std::ranges::lower_bound(stations_, name, {}, &sps::Station::name);
    if (found == stations_.end() || found->name != name) return std::nullopt;
    return found - stations_.begin();
  }

  const End& require(const sps::StationName& name, const std::string& named_by) const {
    if (const std::optional<std::size_t> index = find(name)) return ends_[*index];
    throw Unplaced(fmt::format("the SPS files have no position for the {} at {}, which {} names",
                               kind_, to_string(name), named_by));
  }

  // A trace's header has no place for the index.
  const End& require_only(sps::StationName name) const {
    std::vector<std::size_t> found;
    for (name.index = last_index_; name.index > 0; --name.index) {
      if (const std::optional<std::size_t> index = find(name)) found.push_back(*index);
    }
    name.index = 1;
    if (found.size() > 1)
      throw DataError(
          fmt::format("the SPS files have several indices of the {} at {}; give the X file", kind_,
                      to_string(name)));
    return found.empty() ? require(name, "its header, for want of an X file,") : ends_[found[0]];
  }

 private:
  // Such a station is left blank, or put at the origin far from all others.
  void drop_unsurveyed() {
    constexpr double far = 1e5;
    double nearest = HUGE_VAL;
    const auto distance = [](const sps::Station& one) {
      return std::hypot(one.values.x, one.values.y);
    };
    for (const sps::Station& station : stations_) {
      if (distance(station) > 0) nearest = std::min(nearest, distance(station));
      last_index_ = std::max(last_index_, station.name.index);
    }
    std::erase_if(stations_, [&](const sps::Station& station) {
      return std::isnan(distance(station)) ||
             (distance(station) == 0 && nearest > far && nearest < HUGE_VAL);
    });
  }

  int last_index_ = 1;
  std::vector<sps::Station> stations_;
  std::vector<End> ends_;
  const char* kind_;
};

class SpsSurvey final : public Survey {
 public:
  SpsSurvey(sps::Cards cards, Notes& notes)
      : cards_(std::move(cards)),
        sources_(std::move(cards_.sources), "source", cards_, notes),
        receivers_(std::move(cards_.receivers), "receiver", cards_, notes) {
    std::ranges::stable_sort(cards_.relations, {}, &sps::Relation::record);
    for (const sps::Relation& relation : cards_.relations) links_.push_back(link_of(relation));
  }

  Outline outline() const override {
    Outline outline{.traces = some_traces(),
                    .has_station_numbers = true,
                    .distance_unit = cards_.distance_unit};
    outline.has_midpoints = !outline.traces.empty();
    for (std::size_t i = 0; !outline.has_midpoints && i < receivers_.ends().size(); ++i)
      outline.traces.push_back(outlined(receivers_.ends()[i], receivers_.ends()[i]));
    // A column that the surveyor has left blank must not wipe out what the traces have.
    for (const Detail& detail : all_details) {
      const StationList& stations = detail.end == &Placed::source ? sources_ : receivers_;
      if (std::ranges::any_of(stations.ends(),
                              [&](const End& end) { return end.values.*detail.value != 0; }))
        outline.details.push_back(detail);
    }
    return outline;
  }

  Placed place(const TraceHeader& header) const override {
    if (cards_.relations.empty()) return by_station_numbers(header);
    const std::int64_t channel = header.raw(keys::tracf);
    const auto bound = [&](const auto& search) {
      return search(cards_.relations, header.raw(keys::fldr), {}, &sps::Relation::record);
    };
    const std::span of_record(bound(std::ranges::lower_bound), bound(std::ranges::upper_bound));
    const sps::Relation* first = nullptr;
    Placed placed;
    for (const sps::Relation& relation : of_record) {
      const auto [step, between] =
          std::div(channel - relation.first_channel, relation.channel_step);
      if (between != 0 || step < 0 || step >= relation.channels) continue;
      const Placed found = by_relation(relation, step);
      if (first != nullptr && found.ends() != placed.ends()) {
        throw DataError(fmt::format("{} and {} both give it, and differ; keep one",
                                    cards_.place_of(first->card), cards_.place_of(relation.card)));
      }
      first = &relation;
      placed = found;
    }
    if (first != nullptr) return placed;
    throw Unplaced(of_record.empty() ? "no X card has this record"
                                     : "no X card of this record has the channel");
  }

 private:
  // A relation's stations, as far as they can be looked up once for all its channels.
  struct Link {
    std::optional<std::size_t> source;
    std::optional<std::size_t> first_receiver;  // if its channels took the receivers one by one
  };

  Link link_of(const sps::Relation& relation) const {
    sps::StationName last_name = relation.receiver;
    last_name.point = relation.last_point;
    const std::optional<std::size_t> first = receivers_.find(relation.receiver);
    const std::optional<std::size_t> last = receivers_.find(last_name);
    const bool is_run =
        first && last &&
        std::cmp_equal(std::max(*first, *last) - std::min(*first, *last) + 1, relation.channels);
    return {sources_.find(relation.source), is_run ? first : std::nullopt};
  }

  Placed by_relation(const sps::Relation& relation, std::int64_t step) const {
    const auto [source, first] = links_[&relation - cards_.relations.data()];
    const std::int64_t span = relation.last_point - relation.receiver.point;
    const End& shot = source ? sources_.ends()[*source]
                             : sources_.require(relation.source, cards_.place_of(relation.card));
    if (first) return {shot, receivers_.ends()[*first + (span < 0 ? -step : step)]};
    sps::StationName name = relation.receiver;
    if (relation.channels > 1)
      name.point += std::llround(static_cast<double>(span) * step / (relation.channels - 1));
    return {shot, receivers_.require(name, cards_.place_of(relation.card))};
  }

  Placed by_station_numbers(const TraceHeader& header) const {
    const auto find = [&](const StationList& stations, Key line, Key point) {
      return stations.require_only(
          {std::to_string(header.raw(line)), 1, 100LL * header.raw(point)});
    };
    return {find(sources_, keys::source_line, keys::ep),
            find(receivers_, keys::receiver_line, keys::receiver_point)};
  }

  static Outline::Trace outlined(const End& source, const End& receiver) {
    return {{source.place(), receiver.place()}, source.values.elevation, receiver.values.elevation};
  }

  // Of each relation both ends, and some channels between that change from one to the next.
  std::vector<Outline::Trace> some_traces() const {
    constexpr std::size_t most_traces = 200'000;
    const std::size_t count = cards_.relations.size();
    std::vector<Outline::Trace> traces;
    for (std::size_t i = 0; i < count; i += 2 * count / most_traces + 1) {
      const sps::Relation& relation = cards_.relations[i];
      const std::int64_t stride = 1 + relation.channels * static_cast<std::int64_t>(count) /
                                          static_cast<std::int64_t>(most_traces);
      const auto add = [&](std::int64_t step) {
        const Placed placed = by_relation(relation, step);
        traces.push_back(outlined(placed.source, placed.receiver));
      };
      try {
        add(0);
        for (std::int64_t step = 1 + static_cast<std::int64_t>(i) % stride;
             step < relation.channels - 1; step += stride)
          add(step);
        add(relation.channels - 1);
      } catch (const Unplaced&) { /* it is named if a trace needs it */
      }
    }
    return traces;
  }

  sps::Cards cards_;
  StationList sources_;
  StationList receivers_;
  std::vector<Link> links_;
};

}  // namespace

std::unique_ptr<Survey> sps_survey(sps::Cards cards, Notes& notes) {
  return std::make_unique<SpsSurvey>(std::move(cards), notes);
}

}  // namespace gatherflow::survey
