#include "core/grouping.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "gatherflow/error.hpp"

namespace gatherflow {

std::string new_gather_fault(std::uint64_t traces, std::size_t limit) {
  return fmt::format(
      "a new gather has passed {} and {}; raise --memory, or set gather to more "
      "headers or to a number of traces",
      counted(traces, "trace"), format_bytes(limit));
}

void require_room(std::size_t traces, std::size_t samples, std::size_t memory_budget,
                  std::string_view advice) {
  const std::size_t bytes = traces * trace_bytes(samples);
  if (bytes <= largest_gather(memory_budget)) return;
  throw DataError(fmt::format(
      "it would make {} of this gather, and --memory leaves room for {}; {}, read smaller gathers, "
      "or raise --memory",
      format_bytes(bytes), format_bytes(largest_gather(memory_budget)), advice));
}

}  // namespace gatherflow
