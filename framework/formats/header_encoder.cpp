#include "formats/header_encoder.hpp"

#include <fmt/format.h>

#include <array>
#include <bit>
#include <cmath>
#include <vector>

#include "formats/sample_codec.hpp"
#include "gatherflow/error.hpp"

namespace gatherflow {

void require_apart(std::span<const HeaderMapping> mappings) {
  const auto end_of = [](const HeaderMapping& one) { return one.byte + facts_of(one.type).bytes; };
  std::vector<HeaderMapping> taken{{keys::ns, keys::ns.byte, SampleFormat::u16},
                                   {keys::dt, keys::dt.byte, SampleFormat::u16}};
  for (const HeaderMapping& mapping : mappings) {
    if (end_of(mapping) > TraceHeader::size + 1) {
      throw DataError(fmt::format("'{}' would end past the header's {} bytes; give a lower byte",
                                  mapping.key.name, TraceHeader::size));
    }
    for (const HeaderMapping& other : taken) {
      if (mapping.byte >= end_of(other) || other.byte >= end_of(mapping)) continue;
      throw DataError(fmt::format("'{}' would overwrite '{}' in bytes {} to {}; give another byte",
                                  mapping.key.name, other.key.name, other.byte, end_of(other) - 1));
    }
    taken.push_back(mapping);
  }
}

bool store_mapped(const TraceHeader& header, const HeaderMapping& mapping, ByteOrder order,
                  std::byte* stored_header) {
  std::byte* at = stored_header + mapping.byte - 1;
  const SampleFormatFacts& type = facts_of(mapping.type);
  const bool is_raw = is_integer(mapping.type) && mapping.key.scale != Key::Scale::own;
  const double value = is_raw ? header.raw(mapping.key) : header.get(mapping.key);
  if (mapping.type == SampleFormat::ieee64) {
    store_unsigned(std::bit_cast<std::uint64_t>(value), at, type.bytes, order);
    return true;
  }
  if (is_integer(mapping.type)) {
    store_unsigned(static_cast<std::uint64_t>(std::llround(value)), at, type.bytes, order);
    if (load_number(at, mapping.type, order) == std::round(value))
      return value == std::round(value);
  } else if (encode_samples(std::array{static_cast<float>(value)}, mapping.type, order, at)) {
    return true;
  }
  throw DataError(fmt::format("{} = {} does not fit the type {}; map it to a wider one",
                              mapping.key.name, value, type.name));
}

}  // namespace gatherflow
