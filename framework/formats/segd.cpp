#include "formats/segd.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "core/text.hpp"
#include "formats/segd_trace.hpp"
#include "formats/segy.hpp"
#include "formats/text_header.hpp"
#include "gatherflow/error.hpp"

namespace gatherflow::segd {
namespace {

constexpr std::size_t label_bytes = 128;

bool has_label(ByteWindow& bytes) {
  const std::string_view start = segy::as_text(bytes.view(0, label_bytes));
  return start.size() == label_bytes && start.substr(4, 2) == "SD" && start[7] == '.';
}

// Passes over the zeros or blanks that fill a tape's block, and a trailer of unstated size.
std::optional<std::uint64_t> next_record(ByteWindow& bytes, std::uint64_t offset) {
  constexpr std::uint64_t longest_gap = 1 << 20;
  if (is_general_header({bytes, offset})) return offset;
  const std::uint64_t end = std::min(offset + longest_gap, bytes.size().value_or(0));
  for (std::uint64_t at = offset + 1; at + Block::size <= end; ++at) {
    if (!is_general_header({bytes, at})) continue;
    try {
      if (!Record(bytes, at).sets.empty()) return at;
    } catch (const DataError&) { /* only a likeness */
    }
  }
  return std::nullopt;
}

bool are_alike(double interval, double other) { return std::abs(interval - other) <= 1e-6 * other; }

class Surveyor {
 public:
  Surveyor(ByteWindow& bytes, std::optional<double> dt) : bytes_(bytes), given_dt_(dt) {
    layout_.kind = FileKind::segd;
    layout_.trace_count = 0;
  }

  Layout survey() && {
    const bool is_labelled = has_label(bytes_);
    std::optional<std::uint64_t> offset = next_record(bytes_, is_labelled ? label_bytes : 0);
    if (!offset) throw DataError("no record follows its storage unit label");
    if (is_labelled) layout_.reasons.emplace_back("it starts with a SEG-D storage unit label");
    while (offset && !layout_.damage) offset = add_record(*offset);
    if (layout_.trace_count == 0U) throw DataError(layout_.damage.value_or("it has no trace"));
    layout_.reasons.push_back(
        fmt::format("its headers lead through {}, and the samples are descaled to millivolts",
                    counted(layout_.recorded.records.size(), "record")));
    if (shortest_ < layout_.samples) warn(padding_doubt(shortest_, layout_.samples));
    return std::move(layout_);
  }

 private:
  // Returns where the next one starts.
  std::optional<std::uint64_t> add_record(std::uint64_t offset) {
    try {
      const Record record(bytes_, offset);
      if (layout_.recorded.records.empty() && !record.sets.empty()) start_with(record);
      add_traces(record, offset);
      if (!record.is_cut) return after(record);
      layout_.damage = fmt::format("it is cut off within record {}", record.number);
    } catch (const DataError& error) {
      if (layout_.recorded.records.empty()) throw;
      layout_.damage =
          fmt::format("the record at byte {} cannot be read: {}", offset + 1, error.what());
    }
    return std::nullopt;
  }

  std::optional<std::uint64_t> after(const Record& record) {
    const std::optional<std::uint64_t> next = next_record(bytes_, record.end);
    const std::uint64_t end = next.value_or(bytes_.size().value_or(0));
    std::uint64_t at = record.end;
    while (at < end &&
           Block(bytes_.view(at, std::min<std::uint64_t>(Block::size, end - at))).is_blank())
      at += Block::size;
    if (at >= end) return next;
    const std::string stray = fmt::format("{} after record {} belong to no record",
                                          counted(end - record.end, "byte"), record.number);
    // What could hold a trace may be a record whose header is damaged.
    const bool is_little = record.sets.empty() ||
                           end - at < record.sets.back().offset_of(1) - record.sets.back().offset;
    if (!is_little) {
      layout_.damage = stray;
    } else if (!std::exchange(has_strays_, true)) {
      warn(stray + ", and are not read");
    }
    return next;
  }

  void start_with(const Record& record) {
    const auto seismic = std::ranges::find_if(record.sets, &ChannelSet::is_seismic);
    double& interval = layout_.recorded.interval;
    interval = (seismic != record.sets.end() ? *seismic : record.sets.front()).dt;
    for (const ChannelSet& set : record.sets) {
      if (given_dt_ && are_alike(set.dt, *given_dt_)) interval = set.dt, is_chosen_ = true;
    }
    if (interval == 0 && !given_dt_)
      throw DataError("it states no sample interval; set dt in read");
    layout_.dt = given_dt_.value_or(interval);
    if (layout_.dt >= 1) throw DataError("its sample interval is a second or more; set dt in read");
    layout_.revision = fmt::format("{}.{}", record.revision, record.minor_revision);
    layout_.recorded.format = fmt::format("{:04x}", record.general.number(3, 2));
    layout_.recorded.first_number = record.number;
    layout_.file_headers.text = text_header_of(
        {fmt::format("From SEG-D {}, format {}, of manufacturer {:02x}; samples in millivolts",
                     layout_.revision, layout_.recorded.format, record.general.number(17))});
    if (record.revision == 0)
      warn("it is of revision 0, whose recorders differ; check the amplitudes");
    look_at_first_traces(record);
  }

  void look_at_first_traces(const Record& record) try {
    constexpr std::size_t most_components = 4;
    std::set<unsigned> sensors;
    for (const ChannelSet& set : record.sets) {
      for (std::size_t i = 0; set.is_seismic() && i < std::min(set.channels, most_components);
           ++i) {
        TraceHeader header{};
        const TraceFacts facts = decode_trace_header(bytes_, record, set, i, false, header);
        if (facts.sensor != 0) sensors.insert(facts.sensor);
        if (facts.has_lost_stations)
          warn("station numbers with fractions, or too large for their headers, are left out");
      }
    }
    layout_.recorded.has_components = sensors.size() > 1;
  } catch (const DataError&) { /* it is named when its trace is read */
  }

  void add_traces(const Record& record, std::uint64_t offset) {
    RecordedLayout& recorded = layout_.recorded;
    std::uint64_t traces = 0;
    for (const ChannelSet& set : record.sets) {
      if (!are_alike(set.dt, recorded.interval)) {
        leave_out(set);
        continue;
      }
      traces += set.channels;
      layout_.samples = std::max(layout_.samples, set.samples.count);
      shortest_ = std::min(shortest_, set.samples.count);
    }
    for (const std::string& doubt : record.doubts) warn(doubt);
    if (traces == 0) return;
    if (!recorded.records.empty() && record.number == recorded.last_number)
      warn(repeated_record_doubt);
    recorded.last_number = record.number;
    recorded.records.push_back({offset, layout_.trace_count.value_or(0)});
    layout_.trace_count = recorded.records.back().first_trace + traces;
  }

  void leave_out(const ChannelSet& set) {
    const std::string fault =
        fmt::format("channel set {} is sampled at {:g} ms, not {:g} ms", set.number, set.dt * 1000,
                    layout_.recorded.interval * 1000);
    if (set.is_seismic() && !is_chosen_)
      throw DataError(fault + "; choose one interval with dt in read");
    warn(fault + ", and is left out; dt in read chooses it");
  }

  void warn(const std::string& text) {
    constexpr std::size_t most = 20;
    if (layout_.warnings.size() < most && std::ranges::count(layout_.warnings, text) == 0)
      layout_.warnings.push_back(text);
  }

  ByteWindow& bytes_;
  std::optional<double> given_dt_;
  Layout layout_;
  std::size_t shortest_ = max_samples;
  bool is_chosen_ = false;
  bool has_strays_ = false;
};

class OpenFile final : public Recording {
 public:
  explicit OpenFile(const RecordedLayout& layout) : layout_(layout) {}

  RecordedSamples find(ByteWindow& bytes, std::uint64_t trace, TraceHeader& header) override {
    const RecordedLayout::Place place = *(
        std::ranges::upper_bound(layout_.records, trace, {}, &RecordedLayout::Place::first_trace) -
        1);
    const Record& record = record_at(bytes, place.offset);
    std::uint64_t channel = trace - place.first_trace;
    for (const ChannelSet& set : record.sets) {
      if (!are_alike(set.dt, layout_.interval)) continue;
      if (channel < set.channels) {
        decode_trace_header(bytes, record, set, channel, layout_.has_components, header);
        RecordedSamples samples = set.samples;
        samples.offset = set.offset_of(channel) + set.header_bytes();
        return samples;
      }
      channel -= set.channels;
    }
    throw DataError("the file has changed during the run");
  }

 private:
  struct Known {
    std::uint64_t offset = 0;
    std::unique_ptr<const Record> record;
  };

  // The end of a gather shows in the next record, after which its own is read.
  const Record& record_at(ByteWindow& bytes, std::uint64_t offset) {
    if (!last_.record || last_.offset != offset) std::swap(last_, before_);
    if (!last_.record || last_.offset != offset)
      last_ = {offset, std::make_unique<Record>(bytes, offset)};
    return *last_.record;
  }

  const RecordedLayout& layout_;
  Known last_;
  Known before_;
};

}  // namespace

bool starts(ByteWindow& bytes) { return has_label(bytes) || is_general_header({bytes, 0}); }

Layout survey(ByteWindow& bytes, std::optional<double> dt) { return Surveyor(bytes, dt).survey(); }

std::unique_ptr<Recording> open(const Layout& layout) {
  return std::make_unique<OpenFile>(layout.recorded);
}

}  // namespace gatherflow::segd
