#include "survey/locator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/file_pattern.hpp"
#include "core/stream_facts.hpp"
#include "formats/table.hpp"
#include "formats/text_file.hpp"

namespace gatherflow::survey {
namespace {

constexpr int kept_decimals = 2;

std::unique_ptr<Survey> survey_of(Plan& plan) {
  const bool has_sps = !plan["sps"].is_boolean();
  const bool has_navigation = plan["navigation"].is_text();
  if (has_sps && has_navigation) plan.refuse("navigation", "give either this or sps");
  if (plan["streamer"].is_table() && !has_navigation)
    plan.refuse("streamer", "it needs navigation");
  if (!has_sps) return has_navigation ? towed_survey(plan) : nullptr;
  sps::Cards cards;
  for (const std::string& file : files_named_by(plan["sps"]))
    cards.add_file(read_text_file(file, max_table_bytes), file);
  return sps_survey(std::move(cards), plan.notes());
}

std::vector<TraceHeader> probes_of(const std::vector<Outline::Trace>& traces) {
  const std::size_t count = std::min<std::size_t>(traces.size(), 500);
  std::vector<TraceHeader> probes(count);
  for (std::size_t i = 0; i < count; ++i) {
    const auto [ends, selev, gelev] =
        traces[i * (traces.size() - 1) / std::max<std::size_t>(count - 1, 1)];
    for (const auto& [key, value] : {std::pair{keys::sx, ends.source.real()},
                                     {keys::sy, ends.source.imag()},
                                     {keys::gx, ends.receiver.real()},
                                     {keys::gy, ends.receiver.imag()},
                                     {keys::selev, selev},
                                     {keys::gelev, gelev}})
      probes[i].set(key, value);
  }
  return probes;
}

// New values for some fields of one scale, which start as the headers have them.
class ScaledColumns {
 public:
  ScaledColumns(std::span<TraceHeader> headers, std::vector<Key> keys)
      : headers_(headers), keys_(std::move(keys)), values_(keys_.size(), headers.size()) {
    for (std::size_t k = 0; k < keys_.size(); ++k) {
      for (std::size_t i = 0; i < headers.size(); ++i) values_[k][i] = headers[i].get(keys_[k]);
    }
  }

  void set(Key key, std::size_t trace, double value) {
    values_[std::ranges::find(keys_, key) - keys_.begin()][trace] = value;
  }
  void set(Key x, Key y, std::size_t trace, MapPoint place) {
    set(x, trace, place.real());
    set(y, trace, place.imag());
  }

  void store() const {
    std::vector<FieldValues> fields;
    for (std::size_t k = 0; k < keys_.size(); ++k) fields.push_back({keys_[k], values_[k]});
    set_scaled(headers_, fields, {.decimals = kept_decimals});
  }

 private:
  std::span<TraceHeader> headers_;
  std::vector<Key> keys_;
  Matrix<double> values_;
};

}  // namespace

Locator::Locator(Plan& plan)
    : survey_(survey_of(plan)),
      outline_(survey_ ? survey_->outline() : Outline()),
      bins_(plan, survey_ != nullptr),
      is_towed_(plan["navigation"].is_text()),
      drops_(plan["unplaced"].text() == "drop") {
  if (bins_.need_midpoints() && outline_.has_midpoints) {
    std::vector<Ends> ends;
    for (const Outline::Trace& trace : outline_.traces) ends.push_back(trace.ends);
    bins_.fit(ends, plan.notes());
  }
  describe(plan.output());
  outline_.traces = std::vector<Outline::Trace>();
}

void Locator::describe(Stream& stream) const {
  std::vector<Key> changed;
  if (survey_) {
    changed = {keys::offset, keys::gx, keys::gy};
    const std::optional<double> ground = ground_level(stream);
    describe_places(stream, probes_of(outline_.traces));
    if (std::ranges::count(outline_.details, keys::gelev, &Detail::key) == 0)
      note_ground(stream, ground);
    if (!outline_.distance_unit.empty()) stream.distance_unit = outline_.distance_unit;
  }
  if (bins_.are_on_grid())
    changed.insert(changed.end(), {keys::iline, keys::xline, keys::cdpx, keys::cdpy});
  if (bins_.are_along_line()) {
    changed.insert(changed.end(), {keys::cdp, keys::cdpx, keys::cdpy});
    note_binned(stream, true);
  }
  for (const Key key : changed) {
    note_constant(stream, key, false);
    if (!stream.single_traces) std::erase(stream.gather_keys, key);
  }
}

Placed Locator::place_of(const TraceHeader& header) const {
  if (survey_) return survey_->place(header);
  const Ends ends = ends_of(header);
  // A line that starts at the origin may have one such trace.
  if (!ends.are_set() && header.raw(keys::offset) != 0)
    throw Unplaced("it has no coordinates; give sps or navigation");
  require_map_coordinates(header);
  return {{{ends.source.real(), ends.source.imag()}},
          {{ends.receiver.real(), ends.receiver.imag()}}};
}

std::vector<Locator::Found> Locator::find_places(const Gather& gather, Notes* notes) const {
  if (survey_) survey_->admit(gather);
  std::vector<Found> found;
  for (std::size_t i = 0; i < gather.trace_count(); ++i) {
    const TraceHeader& header = gather.header(i);
    try {
      found.push_back({i, header.is_auxiliary() ? std::nullopt : std::optional(place_of(header))});
    } catch (const DataError& error) {
      const bool is_unplaced = dynamic_cast<const Unplaced*>(&error) != nullptr;
      const std::string trace =
          fmt::format("record {}, channel {}", header.raw(keys::fldr), header.raw(keys::tracf));
      if (!is_unplaced) throw DataError(trace + ": " + error.what());
      // A dead one, too, would pass for a trace at the origin.
      if (!drops_ && !header.is_marked_dead())
        throw DataError(
            fmt::format("{} has no station: {}; unplaced = \"drop\" leaves such traces out", trace,
                        error.what()));
      if (notes != nullptr) notes->count("traces with no station, dropped", 1);
    }
  }
  return found;
}

std::vector<Ends> Locator::ends_in(const Gather& gather) const {
  std::vector<Ends> ends;
  for (const Found& one : find_places(gather, nullptr)) {
    if (one.placed) ends.push_back(one.placed->ends());
  }
  return ends;
}

void Locator::set_numbers(const Placed& placed, TraceHeader& header, Doubts& doubts) const {
  const Ends ends = placed.ends();
  const double side =
      is_towed_ ? std::copysign(1.0, header.raw(keys::offset)) : bins_.side_of(ends);
  if (survey_ || header.raw(keys::offset) == 0)
    header.set(keys::offset, side * std::sqrt(std::norm(ends.span())));
  if (survey_) header.set_raw(keys::counit, 1);
  if (outline_.has_station_numbers) {
    const auto differs = [&](Key key, double point) {
      return header.raw(key) != 0 && std::abs(header.raw(key) - point) >= 1;
    };
    if (differs(keys::ep, placed.source.number.point) ||
        differs(keys::receiver_point, placed.receiver.number.point))
      doubts.insert(
          "the X cards give some traces other stations than their own ep or gaps; check that they "
          "count records and channels alike");
    if (!set_station_numbers(header, placed.source.number, placed.receiver.number))
      doubts.insert(lost_stations_doubt);
  }
  for (const Detail& detail : outline_.details) {
    if (detail.key.scale == Key::Scale::time) header.set(detail.key, detail.of(placed));
  }
}

Gather Locator::locate(const Gather& gather, Notes& notes) const {
  const bool has_bins = bins_.are_on_grid() || bins_.are_along_line();
  if (!survey_ && !has_bins) return gather;
  const std::vector<Found> found = find_places(gather, &notes);
  MutableGather out =
      MutableGather::uninitialized(found.size(), gather.sample_count(), gather.dt());
  for (std::size_t i = 0; i < found.size(); ++i) {
    out.header(i) = gather.header(found[i].trace);
    std::ranges::copy(gather.trace(found[i].trace), out.trace(i).begin());
  }

  std::vector<Key> coordinate_keys{keys::sx, keys::sy, keys::gx, keys::gy};
  if (has_bins) coordinate_keys.insert(coordinate_keys.end(), {keys::cdpx, keys::cdpy});
  std::vector<Key> height_keys;
  for (const Detail& detail : outline_.details) {
    if (detail.key.scale == Key::Scale::elevation) height_keys.push_back(detail.key);
  }
  Doubts doubts;
  ScaledColumns coordinates(out.headers(), coordinate_keys);
  ScaledColumns heights(out.headers(), height_keys);
  for (std::size_t i = 0; i < found.size(); ++i) {
    const std::optional<Placed>& placed = found[i].placed;
    if (!placed) continue;
    set_numbers(*placed, out.header(i), doubts);
    coordinates.set(keys::sx, keys::sy, i, placed->source.place());
    coordinates.set(keys::gx, keys::gy, i, placed->receiver.place());
    if (has_bins) {
      coordinates.set(keys::cdpx, keys::cdpy, i, bins_.assign(placed->ends(), out.header(i)));
      if (const auto doubt = bins_.doubt_about(placed->ends(), out.header(i)))
        doubts.insert(*doubt);
    }
    for (const Detail& detail : outline_.details) {
      if (detail.key.scale == Key::Scale::elevation) heights.set(detail.key, i, detail.of(*placed));
    }
  }
  for (const std::string_view doubt : doubts) notes.warn(std::string(doubt));
  coordinates.store();
  heights.store();
  return out;
}

}  // namespace gatherflow::survey
