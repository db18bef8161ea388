#include "formats/seg2.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/positions.hpp"
#include "core/survey_keys.hpp"
#include "core/text.hpp"
#include "formats/seg2_strings.hpp"
#include "formats/table_cells.hpp"
#include "formats/text_header.hpp"
#include "gatherflow/error.hpp"

namespace gatherflow::seg2 {
namespace {

constexpr std::size_t fixed_bytes = 32;  // of the file's block, and of each trace's
constexpr std::size_t longest_block = 1 << 16;
constexpr std::uint64_t file_mark = 0x3A55;
constexpr std::uint64_t trace_mark = 0x4422;

struct Descriptor {
  RecordedSamples samples;
  Strings strings;
};

// The block at the start of the file.
class Contents {
 public:
  explicit Contents(ByteWindow& bytes) {
    const std::span fixed = bytes.view(0, fixed_bytes);
    if (fixed.size() < fixed_bytes) throw DataError("the file ends within its header");
    order_ = load_unsigned(fixed.data(), 2, ByteOrder::big) == file_mark ? ByteOrder::big
                                                                         : ByteOrder::little;
    const std::uint64_t strings_at = fixed_bytes + load_unsigned(&fixed[4], 2, order_);
    pointers_.resize(load_unsigned(&fixed[6], 2, order_));
    terminator_ = static_cast<char>(fixed[9]);
    const std::span stored = bytes.view(fixed_bytes, 4 * pointers_.size());
    if (stored.size() < 4 * pointers_.size()) throw DataError("the file ends within its header");
    if (pointers_.empty()) throw DataError("it has no trace");
    for (std::size_t i = 0; i < pointers_.size(); ++i)
      pointers_[i] = load_unsigned(&stored[4 * i], 4, order_);
    const std::uint64_t end =
        std::clamp(std::ranges::min(pointers_), strings_at, strings_at + longest_block);
    strings_ = {bytes.view(strings_at, end - strings_at), order_, terminator_};
  }

  ByteOrder order() const { return order_; }
  std::size_t trace_count() const { return pointers_.size(); }
  const Strings& strings() const { return strings_; }

  // Nothing if the file ends first.
  std::optional<Descriptor> descriptor(ByteWindow& bytes, std::size_t trace) const {
    const std::uint64_t offset = pointers_.at(trace);
    const std::span fixed = bytes.view(offset, fixed_bytes);
    if (fixed.size() < fixed_bytes) return std::nullopt;
    const std::size_t size = load_unsigned(&fixed[2], 2, order_);
    if (load_unsigned(fixed.data(), 2, order_) != trace_mark || size < fixed_bytes)
      throw DataError(fmt::format("there is no trace descriptor at byte {}", offset + 1));
    RecordedSamples samples{
        .offset = offset + size, .count = load_unsigned(&fixed[8], 4, order_), .order = order_};
    set_format(std::to_integer<unsigned>(fixed[12]), samples);
    if (samples.count > max_samples) {
      throw DataError(
          fmt::format("it has {} samples, and the limit is {}", samples.count, max_samples));
    }
    if (samples.end() > bytes.size()) return std::nullopt;
    Descriptor found{
        samples,
        {bytes.view(offset + fixed_bytes, size - fixed_bytes), order_, terminator_, &strings_}};
    const double scale = found.strings.number("DESCALING_FACTOR").value_or(1);
    if (scale != 0 && !(std::abs(std::log10(std::abs(scale))) < 30))
      throw DataError(fmt::format("its DESCALING_FACTOR is {:g}, which cannot be", scale));
    found.samples.scale = scale == 0 ? 1 : scale;
    return found;
  }

 private:
  static void set_format(unsigned code, RecordedSamples& samples) {
    using enum SampleFormat;
    constexpr std::array formats{i16, i32, i16, ieee, ieee64};
    if (code < 1 || code > formats.size())
      throw DataError(fmt::format("its samples are of format {}, and SEG-2 has only 1 to 5", code));
    samples.format = formats[code - 1];
    if (code == 3) samples.packing = Packing::seg2;
  }

  ByteOrder order_ = ByteOrder::little;
  Strings strings_;
  char terminator_ = 0;
  std::vector<std::uint64_t> pointers_;
};

int trace_id(std::string_view type) {
  const std::string name = folded(type);
  if (name == "dead") return 2;
  if (name == "testdata") return 3;
  return name == "uphole" ? 5 : 1;
}

// One number is the distance along the line.
std::optional<Position> position_of(const Strings& strings, std::string_view keyword, double unit) {
  std::vector<double> values = strings.numbers(keyword);
  if (values.empty()) return std::nullopt;
  values.resize(3);
  return Position{values[0] * unit, values[1] * unit, values[2] * unit};
}

// "m" or "ft", and how many of those the file's unit is.
std::pair<std::string, double> unit_of(const Strings& of_file) {
  const std::string name = folded(of_file.text("UNITS"));
  if (name.starts_with("met")) return {"m", 1};
  if (name.starts_with("centimet")) return {"m", 0.01};
  if (name == "inches") return {"ft", 1.0 / 12};
  return {name == "feet" ? "ft" : "", 1};
}

class OpenRecord final : public Recording {
 public:
  explicit OpenRecord(std::uint64_t number) : number_(static_cast<int>(number)) {}

  RecordedSamples find(ByteWindow& bytes, std::uint64_t trace, TraceHeader& header) override {
    if (!contents_) {
      const Strings& of_file = contents_.emplace(bytes).strings();
      clock_ = of_file.clock();
      unit_ = unit_of(of_file).second;
    }
    std::optional<Descriptor> found =
        trace < contents_->trace_count() ? contents_->descriptor(bytes, trace) : std::nullopt;
    if (!found) throw DataError("the file has changed during the run");
    const Strings& strings = found->strings;
    header.set_raw(keys::fldr, number_);
    header.set_raw(keys::tracf,
                   strings.label("CHANNEL_NUMBER").value_or(static_cast<int>(trace) + 1));
    header.set_raw(keys::trid, trace_id(strings.text("TRACE_TYPE")));
    header.set_raw(keys::cdp, strings.label("CDP_NUMBER").value_or(0));
    set_if_it_fits(header, keys::nvs, strings.label("STACK").value_or(0));
    header.set_start_time(strings.number("DELAY").value_or(0));
    const std::array clock_keys{keys::year, keys::day, keys::hour, keys::minute, keys::sec};
    for (std::size_t i = 0; i < clock_.size(); ++i) header.set_raw(clock_keys[i], clock_[i]);
    const auto station = [&](std::string_view keyword) {
      return StationNumber{0, parse_number(strings.text(keyword), DecimalMark::point).value_or(0)};
    };
    found->samples.has_lost_stations = !set_station_numbers(
        header, station("SOURCE_STATION_NUMBER"), station("RECEIVER_STATION_NUMBER"));
    set_positions(header, position_of(strings, "SOURCE_LOCATION", unit_),
                  position_of(strings, "RECEIVER_LOCATION", unit_), 3);
    // Its coordinates are laid out along the line, so they give the offset a sign.
    if (const MapPoint span = ends_of(header).span();
        (std::abs(span.real()) >= std::abs(span.imag()) ? span.real() : span.imag()) < 0)
      header.set_raw(keys::offset, -header.raw(keys::offset));
    return found->samples;
  }

 private:
  int number_;
  std::optional<Contents> contents_;
  std::array<int, 5> clock_{};
  double unit_ = 1;
};

void start_layout(Layout& layout, const Descriptor& first, const std::string& name) {
  RecordedLayout& recorded = layout.recorded;
  recorded.interval = first.strings.number("SAMPLE_INTERVAL").value_or(0);
  recorded.format = first.samples.format_name();
  const int stated = first.strings.label("SHOT_SEQUENCE_NUMBER").value_or(0);
  const int named =
      number_in_name(first.strings.text("RAW_RECORD")).value_or(number_in_name(name).value_or(1));
  recorded.first_number = recorded.last_number = stated != 0 ? stated : std::max(named, 1);
}

}  // namespace

bool starts(ByteWindow& bytes) {
  const std::span start = bytes.view(0, 2);
  return start.size() == 2 && (load_unsigned(start.data(), 2, ByteOrder::little) == file_mark ||
                               load_unsigned(start.data(), 2, ByteOrder::big) == file_mark);
}

Layout survey(ByteWindow& bytes, const LayoutHints& hints) {
  const std::optional<double> dt = hints.dt;
  const Contents contents(bytes);
  const Strings& of_file = contents.strings();
  Layout layout;
  layout.kind = FileKind::seg2;
  layout.order = layout.sample_order = contents.order();
  layout.distance_unit = unit_of(of_file).first;
  if (hints.first == nullptr) {
    std::vector<std::string> lines{"From SEG-2:"};
    lines.insert(lines.end(), of_file.all().begin(), of_file.all().end());
    layout.file_headers.text = text_header_of(lines);
  }

  std::size_t traces = 0;
  std::size_t descaled = 0;
  std::size_t shortest = max_samples;
  for (; traces < contents.trace_count(); ++traces) {
    try {
      const std::optional<Descriptor> found = contents.descriptor(bytes, traces);
      if (!found) throw DataError("the file ends before it does");
      if (traces == 0) start_layout(layout, *found, bytes.name());
      const double interval =
          found->strings.number("SAMPLE_INTERVAL").value_or(layout.recorded.interval);
      if (!dt && std::abs(interval - layout.recorded.interval) > 1e-6 * std::abs(interval)) {
        layout.ambiguity = fmt::format(
            "trace {} is sampled at {:g} ms, and the first at {:g} ms; if one is right for all, "
            "set dt in read",
            traces + 1, interval * 1000, layout.recorded.interval * 1000);
      }
      layout.samples = std::max(layout.samples, found->samples.count);
      descaled += found->strings.number("DESCALING_FACTOR").value_or(0) != 0 ? 1 : 0;
      shortest = std::min(shortest, found->samples.count);
    } catch (const DataError& error) {
      layout.damage =
          fmt::format("trace {} of {}: {}", traces + 1, contents.trace_count(), error.what());
      break;
    }
  }
  if (layout.samples == 0) throw DataError(layout.damage.value_or("its traces have no samples"));
  layout.trace_count = traces;
  layout.dt = dt.value_or(layout.recorded.interval);
  constexpr double finest_interval = 1e-9;
  if (!(layout.dt >= finest_interval && layout.dt < 1)) {
    throw DataError(fmt::format(
        "its SAMPLE_INTERVAL is {:g}, and cannot be in seconds; set dt in read", layout.dt));
  }
  layout.reasons.emplace_back(
      descaled > 0 ? "its samples are descaled to millivolts, and not divided by STACK"
                   : "it has no DESCALING_FACTOR, so its samples are as stored");
  if (descaled > 0 && descaled < traces)
    layout.warnings.emplace_back("some of its traces have no DESCALING_FACTOR, and are as stored");
  if (shortest < layout.samples) layout.warnings.push_back(padding_doubt(shortest, layout.samples));
  return layout;
}

std::unique_ptr<Recording> open(const Layout& layout) {
  return std::make_unique<OpenRecord>(layout.recorded.first_number);
}

}  // namespace gatherflow::seg2
