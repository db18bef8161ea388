// Stored traces, as the summation takes them.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/reordering.hpp"
#include "migrate/survey.hpp"

namespace gatherflow::migrate {

/// For each of the bins, the trace whose headers stand for it.
Gather typical_traces(const Survey& survey, SortedTraces& traces,
                      std::span<const std::size_t> bins);

struct InputTraces {
  /// Reads all the traces of the bins.
  InputTraces(const Survey& survey, SortedTraces& traces, std::span<const std::size_t> bins);

  Gather stored;
  std::vector<InputTrace> live;  ///< their samples are those of `stored`
};

}  // namespace gatherflow::migrate
