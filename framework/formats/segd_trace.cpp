#include "formats/segd_trace.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "core/survey_keys.hpp"
#include "gatherflow/error.hpp"

namespace gatherflow::segd {
namespace {

// The extensions of one trace header, from 1. One that it lacks is blank.
class Extensions {
 public:
  explicit Extensions(std::span<const std::byte> header)
      : bytes_(header.subspan(trace_header_bytes)) {}

  std::size_t count() const { return bytes_.size() / Block::size; }
  Block operator[](std::size_t number) const {
    return number > count() ? Block() : Block(bytes_.subspan((number - 1) * Block::size));
  }

 private:
  std::span<const std::byte> bytes_;
};

int trace_id(const ChannelSet& set, const Block& stored, unsigned sensor) {
  // By channel type: unused, seismic, time break, uphole, water break, counter. The rest are
  // signatures of some kind.
  constexpr std::array of_types{3, 1, 4, 5, 8, 7};
  // By sensor: none, hydrophone; vertical, inline, crossline and other geophones; accelerometers.
  constexpr std::array of_sensors{1, 11, 12, 14, 13, 1, 12, 14, 13};
  if (!set.is_seismic()) return set.type < of_types.size() ? of_types[set.type] : 9;
  const bool is_zeroed = stored.number(12) == 1 || stored.number(12) == 2;
  return is_zeroed ? 2 : sensor < of_sensors.size() ? of_sensors[sensor] : 1;
}

// Seismic channels count on through the sets, as a relation file has them.
std::uint64_t channel_number(const Record& record, const ChannelSet& set, std::size_t channel,
                             const Block& stored, const Block& extension) {
  const std::size_t before = set.is_seismic() ? set.channels_before : 0;
  const std::uint64_t stated =
      stored.decimal(5, 4).value_or(record.revision == 3 ? extension.number(22, 3) : 0);
  if (stated == 0) return before + channel + 1;
  return set.counts_afresh ? before + stated : stated;
}

std::optional<Position> receiver_position(const Record& record, const Extensions& extensions) {
  if (record.is_of_sercel()) {
    const Block block = extensions[2];
    return position_if_set(block.real(1, SampleFormat::ieee64), block.real(9, SampleFormat::ieee64),
                           block.real(17, SampleFormat::ieee));
  }
  if (record.is_of_fairfield()) {
    const Block block = extensions[5];  // the final position, in tenths
    return position_if_set(block.with_sign(18, 4) / 10.0, block.with_sign(22, 4) / 10.0, 0);
  }
  std::optional<Position> last;
  for (std::size_t i = 2; i <= extensions.count() && record.revision == 3; ++i) {
    const Block block = extensions[i];
    if (block.number(32) >= 0x15 && block.number(32) <= 0x1F) break;  // a source's blocks follow
    if (const std::optional<Position> position = position_in(block)) last = position;
  }
  return last;
}

void set_clock(const Block& general, TraceHeader& header) {
  const auto set = [&](Key key, std::size_t byte, std::size_t digits) {
    header.set_raw(key, static_cast<int>(general.decimal(byte, digits).value_or(0)));
  };
  set(keys::day, 12, 3);
  set(keys::hour, 14, 2);
  set(keys::minute, 15, 2);
  set(keys::sec, 16, 2);
  if (const auto year = general.decimal(11, 2); year && header.raw(keys::day) > 0)
    header.set_raw(keys::year, static_cast<int>(*year + (*year < 70 ? 2000 : 1900)));
}

bool set_stations(const Record& record, const Block& extension, TraceHeader& header) {
  const auto receiver = [&](std::size_t whole, std::size_t with_fraction) {
    return extension.number(whole, 3) == 0xFFFFFF
               ? extension.station_number(with_fraction)
               : static_cast<double>(extension.with_sign(whole, 3));
  };
  return set_station_numbers(header, {record.source_line, record.source_point},
                             {receiver(1, 11), receiver(4, 16)});
}

}  // namespace

TraceFacts decode_trace_header(ByteWindow& bytes, const Record& record, const ChannelSet& set,
                               std::size_t channel, bool has_components, TraceHeader& header) {
  const std::span all = bytes.view(set.offset_of(channel), set.header_bytes());
  const Block stored(all);
  if (all.size() < set.header_bytes() || !record.owns(stored, set) ||
      stored.number(10) != set.extensions) {
    throw DataError(fmt::format(
        "byte {} does not start a header like the first of channel set {}; the file is damaged, or "
        "the traces of one set differ in length, which is not supported",
        set.offset_of(channel) + 1, set.number));
  }
  const Extensions extensions(all);
  const Block first = extensions[1];
  TraceFacts facts{static_cast<unsigned>(first.number(21))};
  header.set_raw(keys::fldr, static_cast<int>(record.number));
  header.set_raw(keys::tracf,
                 static_cast<int>(channel_number(record, set, channel, stored, first)));
  header.set_raw(keys::trid, trace_id(set, stored, has_components ? facts.sensor : 0));
  header.set_raw(keys::nvs, static_cast<int>(set.vertical_stack));
  header.set_start_time(set.start);
  set_clock(record.general, header);
  facts.has_lost_stations = !set_stations(record, first, header);
  set_positions(header, record.source,
                set.is_seismic() ? receiver_position(record, extensions) : std::nullopt, 2);
  return facts;
}

}  // namespace gatherflow::segd
