// The node types that join a flow to the program that runs it.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "gatherflow/registry.hpp"

namespace gatherflow {

NodeType feed_type(Stream stream, std::vector<Gather> gathers);
NodeType feed_type(Stream stream, std::function<std::optional<Gather>()> next);
NodeType collect_type(std::function<void(const Gather&)> take,
                      std::function<void(const Stream&)> planned);

}  // namespace gatherflow
