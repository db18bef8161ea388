#include "formats/ensembles.hpp"

#include <algorithm>
#include <cstdint>

#include "core/stream_facts.hpp"
#include "formats/segy.hpp"

namespace gatherflow {
namespace {

enum Sorting : std::uint8_t {
  unknown_order = 0,
  by_midpoint = 2,
  horizontally_stacked = 4,
  by_source = 5,
  by_receiver = 6,
  by_offset = 7
};

Sorting sorting_by(const std::vector<Key>& keys) {
  const auto has = [&](Key key) { return std::ranges::count(keys, key) > 0; };
  if (has(keys::cdp) || has(keys::cdpx) || (has(keys::iline) && has(keys::xline)))
    return by_midpoint;
  if (has(keys::fldr) || has(keys::ep) || has(keys::sx) || has(keys::sy)) return by_source;
  if (has(keys::gx) || has(keys::gy)) return by_receiver;
  return has(keys::offset) ? by_offset : unknown_order;
}

}  // namespace

void describe_ensembles(const Stream& stream, const Received& received, std::byte* header) {
  namespace binary = segy::binary;
  const auto stated = [&](segy::Field field) { return field.load(header, ByteOrder::big); };
  const auto set = [&](segy::Field field, std::uint64_t value) {
    field.store(header, ByteOrder::big, value > INT16_MAX ? 0 : value);
  };
  const auto set_all = [&](GatherSizes sizes, std::uint64_t fold, std::uint64_t sorting) {
    set(binary::data_traces, sizes.data);
    set(binary::auxiliary_traces, sizes.auxiliary);
    set(binary::fold, fold);
    set(binary::sorting, sorting);
  };
  const auto [stacked, sorted_by] = arrangement_of(stream);
  const GatherSizes& sizes = received.largest;
  const Sorting keyed = sorting_by(stream.gather_keys);

  if (stream.domain != "traces") return set_all(sizes, 0, unknown_order);
  if (stacked || (sorted_by && stated(binary::sorting) == horizontally_stacked)) {
    return set_all({1, 0}, 1, horizontally_stacked);
  }
  if (sorted_by) {
    if (keyed == unknown_order) return set_all({}, 0, sorting_by({*sorted_by}));
    return set_all(sizes, sizes.data, keyed);
  }
  // A file can be read by a key that it is not sorted by. Its gathers are then mostly single
  // traces, or it is all one.
  const bool is_grouped = received.gathers > 1 && received.traces >= 2 * received.gathers;
  if (keyed != unknown_order && is_grouped && sizes.data > 0 &&
      stated(binary::sorting) != horizontally_stacked) {
    const bool keeps_code = keyed != by_midpoint && stated(binary::sorting) != 0;
    const bool keeps_fold = keyed != by_midpoint && stated(binary::fold) != 0;
    return set_all(sizes, keeps_fold ? stated(binary::fold) : sizes.data,
                   keeps_code ? stated(binary::sorting) : std::uint64_t{keyed});
  }
  for (const segy::Field field : {binary::data_traces, binary::fold}) {
    if (received.traces > 0 && stated(field) > received.traces) set(field, received.traces);
  }
}

}  // namespace gatherflow
