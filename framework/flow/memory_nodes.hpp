// The node types that join a flow to the program that runs it.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "gatherflow/registry.hpp"

namespace gatherflow {

NodeType feed_type(std::vector<Gather> gathers, std::vector<Key> gather_keys);
NodeType feed_type(Stream stream, std::function<std::optional<Gather>()> next);
NodeType collect_type(std::function<void(const Gather&)> take);

}  // namespace gatherflow
