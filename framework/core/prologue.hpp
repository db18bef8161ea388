// File headers that state what only the end of a run knows.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "gatherflow/node.hpp"

namespace gatherflow {

/// The most traces of each kind that one gather has had.
struct GatherSizes {
  std::uint64_t data = 0;
  std::uint64_t auxiliary = 0;

  void cover(const GatherSizes& other) {
    data = std::max(data, other.data);
    auxiliary = std::max(auxiliary, other.auxiliary);
  }
};

/// What a node has received, over all the shards, ranks and attempts of a run.
struct Received {
  std::uint64_t gathers = 0;
  std::uint64_t traces = 0;
  GatherSizes largest = {};
};

/// A Map with one file, whose prologue is replaced by another of the same length at the end.
/// After it come the traces, all of one size.
class MapWithLatePrologue : public Map {
 public:
  virtual std::vector<std::byte> final_prologue(const Received& received) const = 0;
  virtual std::size_t bytes_per_trace() const = 0;
};

}  // namespace gatherflow
