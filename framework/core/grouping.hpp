// The `gather` parameter: how a sequence of traces is cut into gathers.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "gatherflow/parameter.hpp"
#include "gatherflow/stream.hpp"

namespace gatherflow {

/// A gather is a run of traces with equal `keys`, or with no keys `traces` of them.
struct Grouping {
  static constexpr std::uint64_t all = std::numeric_limits<std::int64_t>::max();

  std::vector<Key> keys = {};
  std::uint64_t traces = all;

  static Type type() {
    using namespace types;
    return either({one_of({"all"}), header(), list(header()), integer().at_least(1)});
  }

  static Grouping from(const Value& gather) {
    if (gather.is_number()) return {.traces = gather.count()};
    if (gather.is_text() && gather.text() == "all") return {};
    return {.keys = gather.keys()};
  }

  void describe(Stream& stream) const {
    stream.gather_keys = keys;
    stream.single_traces = traces == 1;
  }
};

/// In bytes. A gather and what a node makes of it must both fit the budget, but a small one always
/// fits the program's own margin.
inline std::size_t largest_gather(std::size_t memory_budget) {
  return std::max<std::size_t>(memory_budget / 2, 16 << 20);
}

/// In memory, with its header.
inline std::size_t trace_bytes(std::size_t samples) {
  return TraceHeader::size + samples * sizeof(float);
}

/// The message for a gather that regrouping has made larger than `limit` bytes.
std::string new_gather_fault(std::uint64_t traces, std::size_t limit);

/// For a node that makes a gather many times larger. Throws DataError, with the size and the
/// `advice`, if so many traces would pass `largest_gather`.
void require_room(std::size_t traces, std::size_t samples, std::size_t memory_budget,
                  std::string_view advice);

}  // namespace gatherflow
