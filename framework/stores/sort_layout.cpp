#include "stores/sort_layout.hpp"

#include <algorithm>
#include <cmath>

namespace gatherflow {

SortLayout::SortLayout(const PlannedFlow& flow, const Store& store)
    : order(*flow.nodes[store.output().node].order()),
      keys(order.by),
      time(flow.stream(store.input).time),
      own_headers(flow.spec.own_headers.size()),
      is_in_place(store.is_in_place) {
  for (const Key key : order.gathers.keys) {
    if (std::ranges::count(keys, key, &SortKey::key) == 0) keys.push_back({key});
  }
}

std::size_t SortLayout::scratch_bytes_per_trace() const {
  return (is_in_place ? 0 : record_bytes()) + entry_bytes() + sizeof(std::uint64_t);
}

// Each block that is read takes a stretch of block² / data bytes from each that was written. Larger
// blocks make those stretches longer, and smaller ones stay in the processor's cache.
std::size_t SortLayout::block_bytes(std::uint64_t data_bytes) const {
  constexpr double good_stretch = 128 << 10;
  constexpr std::size_t smallest = std::size_t{1} << 20U;
  const auto wanted =
      static_cast<std::size_t>(std::sqrt(good_stretch * static_cast<double>(data_bytes)));
  return std::min(order.by.empty() ? smallest : std::max(wanted, smallest), order.memory / 2);
}

}  // namespace gatherflow
