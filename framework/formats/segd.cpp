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

// Zeros, or blanks in ASCII or EBCDIC.
bool is_filling(std::byte byte) {
  return byte == std::byte{0} || byte == std::byte{0x20} || byte == std::byte{0x40};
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
  // Unless `dt` `chooses` the channel sets that have it, it overrides the interval.
  Surveyor(ByteWindow& bytes, const LayoutHints& hints, bool chooses)
      : bytes_(bytes), given_dt_(hints.dt), first_(hints.first), is_chosen_(chooses) {
    layout_.kind = FileKind::segd;
    layout_.trace_count = 0;
  }

  bool has_met_given_dt() const {
    return given_dt_ &&
           (has_left_out_given_dt_ || are_alike(layout_.recorded.interval, *given_dt_));
  }

  Layout survey() {
    const bool is_labelled = has_label(bytes_);
    std::optional<std::uint64_t> offset = next_record(bytes_, is_labelled ? label_bytes : 0);
    if (!offset) throw DataError("no record follows its storage unit label");
    if (is_labelled) layout_.reasons.emplace_back("it starts with a SEG-D storage unit label");
    while (offset && !layout_.damage) offset = add_record(*offset);
    if (layout_.trace_count == 0U) throw DataError(layout_.damage.value_or("it has no trace"));
    layout_.reasons.emplace_back(
        "its headers lead from trace to trace, and its samples are descaled to millivolts");
    if (shortest_ < layout_.samples) warn(padding_doubt(shortest_, layout_.samples));
    return layout_;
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
    while (at < end && is_filling(bytes_.view(at, 1)[0])) ++at;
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
    if (is_chosen_) interval = given_dt_.value();
    if (interval == 0 && !given_dt_)
      throw DataError("it states no sample interval; set dt in read");
    layout_.dt = given_dt_.value_or(interval);
    if (layout_.dt >= 1) throw DataError("its sample interval is a second or more; set dt in read");
    layout_.revision = fmt::format("{}.{}", record.revision, record.minor_revision);
    layout_.recorded.format = fmt::format("{:04x}", record.general.number(3, 2));
    layout_.recorded.first_number = record.number;
    if (record.revision == 0)
      warn("it is of revision 0, whose recorders differ; check the amplitudes");
    if (first_ != nullptr && first_->kind == FileKind::segd) {
      layout_.recorded.has_components = first_->recorded.has_components;
      return;
    }
    layout_.file_headers.text = text_header_of(
        {fmt::format("From SEG-D {}, format {}, of manufacturer {:02x}; samples in millivolts",
                     layout_.revision, layout_.recorded.format, record.general.number(17))});
    look_at_sensors(record);
  }

  // Components come in turns, or one after the other.
  void look_at_sensors(const Record& record) try {
    constexpr std::size_t most_components = 4;
    std::set<unsigned> sensors;
    for (const ChannelSet& set : record.sets) {
      for (std::size_t i = 0; set.is_seismic() && i < most_components; ++i) {
        for (const std::size_t channel :
             {i % set.channels, (i + 1) * (set.channels - 1) / most_components}) {
          TraceHeader header{};
          sensors.insert(decode_trace_header(bytes_, record, set, channel, false, header).sensor);
        }
      }
    }
    sensors.erase(0);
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
    if (given_dt_ && are_alike(set.dt, *given_dt_)) has_left_out_given_dt_ = true;
    if (!set.is_seismic() || is_chosen_)
      return warn(fault + ", and is left out; dt in read chooses it");
    layout_.ambiguity = fault + "; choose one interval with dt in read";
  }

  void warn(const std::string& text) {
    constexpr std::size_t most = 20;
    if (layout_.warnings.size() < most && std::ranges::count(layout_.warnings, text) == 0)
      layout_.warnings.push_back(text);
  }

  ByteWindow& bytes_;
  std::optional<double> given_dt_;
  const Layout* first_;
  bool is_chosen_;
  Layout layout_;
  std::size_t shortest_ = max_samples;
  bool has_strays_ = false;
  bool has_left_out_given_dt_ = false;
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
        RecordedSamples samples = set.samples;
        samples.has_lost_stations =
            decode_trace_header(bytes, record, set, channel, layout_.has_components, header)
                .has_lost_stations;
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

Layout survey(ByteWindow& bytes, const LayoutHints& hints) {
  Surveyor first(bytes, hints, false);
  Layout layout = first.survey();
  return first.has_met_given_dt() ? Surveyor(bytes, hints, true).survey() : layout;
}

std::unique_ptr<Recording> open(const Layout& layout) {
  return std::make_unique<OpenFile>(layout.recorded);
}

}  // namespace gatherflow::segd
