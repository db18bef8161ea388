#include "formats/segd_record.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "gatherflow/error.hpp"

namespace gatherflow::segd {
namespace {

constexpr std::uint64_t elsewhere = 0xFF;

RecordedSamples samples_of_format(std::uint64_t code) {
  switch (code) {
    case 0x8015:
      return {.packing = Packing::segd};
    case 0x8036:
      return {.format = SampleFormat::i24};
    case 0x8038:
      return {.format = SampleFormat::i32};
    case 0x8058:
      return {.format = SampleFormat::ieee};
    default:
      throw DataError(
          fmt::format("its samples are of format {:04x}, and only 8015, 8036, 8038 and 8058 are "
                      "read; convert it to SEG-Y",
                      code));
  }
}

unsigned required_decimal(const Block& block, std::size_t byte, std::size_t digits,
                          const char* what) {
  if (const std::optional<unsigned> value = block.decimal(byte, digits)) return *value;
  throw DataError(fmt::format("its count of {} is {:x}, which is not decimal", what,
                              block.number(byte, digits / 2)));
}

Block whole_block(ByteWindow& bytes, std::uint64_t offset) {
  if (offset + Block::size > bytes.size()) throw DataError("the file ends within its headers");
  return {bytes, offset};
}

}  // namespace

bool is_general_header(const Block& block) {
  constexpr std::array encodings{0x15U, 0x22U, 0x24U, 0x36U, 0x38U,
                                 0x42U, 0x44U, 0x48U, 0x58U, 0x80U};
  return (block.number(3) == 0x80 || block.number(3) == 0x90) &&
         std::ranges::count(encodings, block.number(4)) > 0 &&
         (block.decimal(1, 4) || block.number(1, 2) == 0xFFFF);
}

std::optional<Position> position_if_set(double x, double y, double elevation) {
  constexpr double beyond_any_map = 1e9;
  const auto is_number = [](double value) { return std::abs(value) < beyond_any_map; };
  if (!is_number(x) || !is_number(y) || (x == 0 && y == 0)) return std::nullopt;
  return Position{x, y, is_number(elevation) ? elevation : 0};
}

std::optional<Position> position_in(const Block& block) {
  if ((block.number(32) != 0x51 && block.number(32) != 0x52) || block.number(27) != 1)
    return std::nullopt;
  const double x = block.real(1, SampleFormat::ieee64);
  const double y = block.real(9, SampleFormat::ieee64);
  if (std::abs(x) <= 360 && std::abs(y) <= 360) return std::nullopt;  // degrees
  return position_if_set(x, y, block.real(17, SampleFormat::ieee64));
}

Record::Record(ByteWindow& bytes, std::uint64_t offset) : general(whole_block(bytes, offset)) {
  const Block second = general.number(12) >> 4U > 0 ? whole_block(bytes, offset + 32) : Block();
  revision = static_cast<unsigned>(second.number(11));
  minor_revision = static_cast<unsigned>(second.number(12));
  if (revision > 3) revision = minor_revision = 0;  // whose further blocks are the maker's own
  const bool is_third = revision == 3;
  number = general.decimal(1, 4).value_or(second.number(1, 3));
  if (const unsigned scan_types = required_decimal(general, 28, 2, "scan types"); scan_types > 1) {
    throw DataError(
        fmt::format("it has {} scan types, and only records with one are read", scan_types));
  }
  const auto count = [&](std::size_t byte, std::uint64_t extended, const char* what) {
    return general.number(byte) == elsewhere ? extended : required_decimal(general, byte, 2, what);
  };
  const std::uint64_t descriptors = count(29, second.number(4, 2), "channel sets");
  const std::uint64_t skews = count(30, is_third ? second.number(9, 2) : 0, "skew blocks");
  const std::uint64_t extended = count(31, second.number(6, is_third ? 3 : 2), "extended blocks");
  const std::uint64_t external =
      count(32, is_third ? second.number(28, 3) : second.number(8, 2), "external blocks");
  if (revision > 0) trailer_bytes_ = Block::size * second.number(13, is_third ? 4 : 2);

  std::uint64_t at = read_general_blocks(bytes, offset, second);
  for (std::uint64_t i = 0; i < descriptors; ++i, at += Block::size * (is_third ? 3 : 1)) {
    if (ChannelSet set = describe_set(whole_block(bytes, at)); set.channels > 0)
      sets.push_back(set);
  }
  at += Block::size * skews;
  if (general.number(17) == 0x13 && revision > 0 && !is_third && extended == 32)
    read_sercel_header(bytes, at);
  find_traces(bytes, at + Block::size * (extended + external));
}

// Returns their end. The first source counts.
std::uint64_t Record::read_general_blocks(ByteWindow& bytes, std::uint64_t offset,
                                          const Block& second) {
  std::uint64_t more = general.number(12) >> 4U;
  if (revision == 3 && more == 0xF) more = second.number(23, 2);
  std::size_t sources = 0;
  for (std::uint64_t i = 2; i <= more && revision > 0; ++i) {
    const Block block = whole_block(bytes, offset + Block::size * i);
    const std::uint64_t type = block.number(32);
    const bool is_source = revision < 3 || (type >= 0x15 && type <= 0x1F);
    if (is_source && sources++ == 0) {
      source_line = block.station_number(4);
      source_point = block.station_number(9);
    }
    if (const auto position = position_in(block); position && revision == 3 && sources == 1)
      source = position;
  }
  return offset + Block::size * (1 + more);
}

ChannelSet Record::describe_set(const Block& descriptor) {
  ChannelSet set{.samples = samples_of_format(general.number(3, 2))};
  if (revision == 3) {
    set.number = descriptor.number(2, 2);
    set.type = static_cast<unsigned>(descriptor.number(4) >> 4U);
    set.start = descriptor.with_sign(5, 4) / 1e6;
    set.end = descriptor.with_sign(9, 4) / 1e6;
    set.samples.count = descriptor.number(13, 4);
    set.samples.scale = descriptor.real(17, SampleFormat::ieee);
    set.channels = descriptor.number(21, 3);
    set.dt = descriptor.number(24, 3) / 1e6;
  } else {
    set.number = descriptor.decimal(2, 2).value_or(descriptor.number(27, 2));
    set.type = static_cast<unsigned>(descriptor.number(11) >> 4U);
    set.start = descriptor.number(3, 2) / 500.0;
    set.end = descriptor.number(5, 2) / 500.0;
    // A power of two in 1024ths: the sign and the high bits, after the low ones.
    const double power = ((descriptor.number(8) & 0x7FU) << 8U | descriptor.number(7)) / 1024.0;
    set.samples.scale = std::exp2(descriptor.number(8) >> 7U != 0 ? -power : power);
    set.channels = required_decimal(descriptor, 9, 4, "channels");
    set.dt = std::ldexp(general.number(23) / 16e3, -static_cast<int>(descriptor.number(12) >> 4U));
  }
  if (revision > 0) set.vertical_stack = static_cast<unsigned>(descriptor.number(30));
  if (set.channels > 0 && !std::isnormal(set.samples.scale)) {
    doubts.push_back(fmt::format(
        "channel set {} has no descaling factor, so its samples are as stored", set.number));
    set.samples.scale = 1;
  }
  return set;
}

// The extended header of the 408 and its successors.
void Record::read_sercel_header(ByteWindow& bytes, std::uint64_t offset) {
  has_sercel_header_ = true;
  const std::int64_t delay = Block(bytes, offset + 80).with_sign(1, 4);
  for (ChannelSet& set : sets) {
    if (delay == 0 || set.start != 0) continue;
    set.start += delay / 1e3;
    set.end += delay / 1e3;
    doubts = {
        fmt::format("its refraction delay of {} ms is taken for the first sample's time", delay)};
  }
  const Block place(bytes, offset + 572);
  source = position_if_set(place.real(1, SampleFormat::ieee64), place.real(9, SampleFormat::ieee64),
                           place.real(17, SampleFormat::ieee));
}

void Record::find_traces(ByteWindow& bytes, std::uint64_t offset) {
  const std::uint64_t size = bytes.size().value_or(0);
  std::size_t seismic_channels = 0;
  std::size_t found = 0;
  for (; found < sets.size() && !is_cut; ++found) {
    ChannelSet& set = sets[found];
    const Block header(bytes, offset);
    set.offset = offset;
    set.extensions = header.number(10);
    is_cut = offset + (owns(header, set) ? set.header_bytes() : trace_header_bytes) > size;
    if (is_cut) break;
    if (!owns(header, set)) {
      throw DataError(
          fmt::format("there is no trace header at byte {}, where channel set {} should start",
                      offset + 1, set.number));
    }
    set.counts_afresh = header.decimal(5, 4) == 1U;
    set.channels_before = seismic_channels;
    const Block extension =
        set.extensions > 0 ? Block(bytes, offset + trace_header_bytes) : Block();
    set.samples.count = count_samples(bytes, found, samples_stated_in(extension));
    const std::uint64_t whole = (size - offset) / (set.offset_of(1) - offset);
    is_cut = whole < set.channels;
    set.channels = std::min<std::uint64_t>(set.channels, whole);
    if (set.is_seismic()) seismic_channels += set.channels;
    offset = set.offset_of(set.channels);
  }
  sets.resize(found);
  if (!sets.empty() && sets.back().channels == 0) sets.pop_back();
  end = offset + (offset + trailer_bytes_ <= size ? trailer_bytes_ : 0);
}

// Recorders differ on whether a trace has a sample at its end time. So unless a stated count agrees
// with the times, that one is taken which leads to what must follow the trace.
std::size_t Record::count_samples(ByteWindow& bytes, std::size_t index, std::size_t stated) const {
  ChannelSet set = sets[index];
  const double steps = set.dt > 0 ? std::round((set.end - set.start) / set.dt) : 0;
  const auto by_times = static_cast<std::size_t>(std::clamp<double>(steps, 0, max_samples + 1));
  std::vector<std::size_t> counts{stated, set.samples.count};
  if (by_times > 0) counts.insert(counts.end(), {by_times + 1, by_times});
  const std::size_t most = std::ranges::max(counts);
  std::erase_if(counts, [](std::size_t count) { return count == 0 || count > max_samples; });
  if (counts.empty()) {
    throw DataError(
        most == 0 ? fmt::format("channel set {} has no sample count", set.number)
                  : fmt::format("channel set {} has over {} samples a trace, which is the limit",
                                set.number, max_samples));
  }
  if (stated == counts[0] && (std::ranges::count(counts, stated) > 1 || counts.size() == 1))
    return stated;

  const auto leads_on = [&](std::size_t count) {
    set.samples.count = count;
    const std::uint64_t next = set.offset_of(1);
    if (set.channels > 1) return owns(Block(bytes, next), set);
    if (index + 1 < sets.size()) return owns(Block(bytes, next), sets[index + 1]);
    return next + trailer_bytes_ == bytes.size() ||
           is_general_header({bytes, next + trailer_bytes_});
  };
  const auto fitting = std::ranges::find_if(counts, leads_on);
  return fitting != counts.end() ? *fitting : counts[0];
}

bool Record::owns(const Block& header, const ChannelSet& set) const {
  const bool has_set = header.decimal(4, 2).value_or(header.number(16, 2)) == set.number;
  return header.number(3) == 1 && (has_set || header.number(1, 2) == general.number(1, 2));
}

std::size_t Record::samples_stated_in(const Block& extension) const {
  return revision == 3 ? extension.number(25, 4) : extension.number(8, 3);
}

bool Record::is_of_sercel() const { return has_sercel_header_; }

bool Record::is_of_fairfield() const { return general.number(17) == 0x20 && revision == 1; }

}  // namespace gatherflow::segd
