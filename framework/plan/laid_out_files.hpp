// Outputs in which each trace's place follows from its position in the source.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "plan/planned_flow.hpp"

namespace gatherflow {

struct LaidOutFile {
  std::size_t tape;

  std::size_t source;  ///< an actor's `id`
  std::uint64_t prologue_bytes;
  std::uint64_t trace_bytes;

  std::uint64_t offset_of(std::uint64_t position) const {
    return prologue_bytes + position * trace_bytes;
  }
};

std::vector<LaidOutFile> laid_out_files(const PlannedFlow& flow, const Pass& pass);

}  // namespace gatherflow
